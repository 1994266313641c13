package recast

import (
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// redirectKeys are the keys that Envoy read on a redirect.
var redirectKeys = []string{
	"prefix", "path", "regex", "case_sensitive", "runtime", "headers", "query_parameters",
	"host_redirect", "path_redirect", "opaque_config", "decorator",
}

func (r reader) route(n *source.Node) source.Node {
	out := n.NewMap("", r.match(n))
	if n.Member("host_redirect") != nil || n.Member("path_redirect") != nil {
		r.ignored(n, "on a redirect", redirectKeys...)
		out.Set(pick(n, "redirect", "host_redirect", "path_redirect"))
	} else {
		out.Set(r.action(n))
		each(&out, n, "request_headers_to_add", header)
	}
	copyAs(&out, n.Member("decorator"), "decorator")
	if opaque := n.Member("opaque_config"); opaque != nil {
		metadata := rewrite.Nest(opaque.As(extension.Router), "metadata", "filter_metadata")
		out.Set(metadata)
	}
	return out
}

func (r reader) match(n *source.Node) source.Node {
	out := pick(n, "match", "prefix", "path", "regex", "case_sensitive", "query_parameters")
	if runtime := n.Member("runtime"); runtime != nil {
		share := runtime.NewMap("runtime")
		copyAs(&share, runtime.Member("key"), "runtime_key")
		copyAs(&share, runtime.Member("default"), "default_value")
		out.Set(share)
	}
	each(&out, n, "headers", r.headerMatcher)
	return out
}

// headerMatcher takes the first of a regex, a value and a range, as Envoy did.
func (r reader) headerMatcher(n *source.Node) source.Node {
	out := pick(n, "", "name")
	value := n.Member("value")
	span := n.Member("range_match")
	regex := n.Member("regex")
	switch {
	case regex.True() && value == nil:
		out.Set(regex.NewString("regex_match", ""))
	case regex.True():
		out.Set(value.As("regex_match"))
	case value != nil:
		out.Set(value.As("exact_match"))
	case span != nil:
		r.ignored(span, "in a range", "start", "end")
		out.Set(pick(span, "range_match", "start", "end"))
	}
	if span != nil && out.Member("range_match") == nil {
		message := "Envoy ignores range_match when a value or a regex is set"
		r.report(span.KeySpan(), ir.Warning, ruleid.IgnoredField, message, "remove one")
	}
	return out
}

func (r reader) action(n *source.Node) source.Node {
	out := pick(n, "route",
		"cluster", "cluster_header", "weighted_clusters", "prefix_rewrite", "host_rewrite",
		"auto_host_rewrite", "use_websocket", "include_vh_rate_limits", "cors")
	copyAs(&out, n.Member("shadow"), "request_mirror_policy")
	r.milliseconds(&out, n.Member("timeout_ms"), "timeout")
	enum(&out, n.Member("priority"), "priority")
	each(&out, n, "rate_limits", r.rateLimit)
	if retry := n.Member("retry_policy"); retry != nil {
		policy := pick(retry, "retry_policy", "retry_on", "num_retries")
		r.milliseconds(&policy, retry.Member("per_try_timeout_ms"), "per_try_timeout")
		out.Set(policy)
	}
	if hash := n.Member("hash_policy"); hash != nil {
		out.Set(hash.NewList("hash_policy", hash.NewMap("", hash.As("header"))))
	}
	return out
}

// milliseconds gives out a duration for a value in milliseconds.
func (r reader) milliseconds(out, value *source.Node, key string) {
	if value == nil {
		return
	}
	if r.file.HasPlaceholder(value.Text) {
		out.Set(value.NewString(key, value.Text))
		message := value.Text + " was in milliseconds, and must now be a duration in seconds"
		help := "give it a value such as 0.5s"
		change := r.file.Finding(value.Whole(), ir.Warning, ruleid.BehaviourChange, message, help)
		r.table.Changes = append(r.table.Changes, change)
		return
	}
	// A time.Duration could overflow.
	ms := value.Int()
	duration := &durationpb.Duration{Seconds: ms / 1000, Nanos: int32(ms % 1000 * 1e6)}
	out.Set(value.NewString(key, encode.Duration(duration)))
}
