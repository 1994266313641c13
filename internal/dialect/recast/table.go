// Package recast puts trees of Envoy's first API into the shape of v2, as the Envoy of 2018 did
// before it ran them.
package recast

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/dialect/schemacheck"
	"github.com/routec/routec/internal/dialect/upgrade"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/schemas"
)

var schema = sync.OnceValue(func() *schemacheck.Schema { return schemacheck.MustCompile(schemas.V1()) })

// Era is the releases that loaded v1. The schema is that of 1.7, the last before v1 was
// deprecated for good.
var Era = upgrade.Era{Oldest: 0, Newest: 12, Assumed: 7}

// Table checks a route table against v1's schema, and returns a tree of its own. The findings go to t.
func Table(t *ir.Table, doc source.Doc) source.Node {
	root, findings := schema().Check(doc)
	t.Diagnostics = append(t.Diagnostics, findings...)
	r := reader{file: doc.File, table: t}
	out := pick(root, "", "validate_clusters", "internal_only_headers", "response_headers_to_remove")
	each(&out, root, "virtual_hosts", r.virtualHost)
	each(&out, root, "request_headers_to_add", header)
	each(&out, root, "response_headers_to_add", header)
	return out
}

type reader struct {
	file  *source.File
	table *ir.Table
}

func (r reader) report(at source.Span, severity ir.Severity, rule, message, help string) {
	r.table.Diagnostics = append(r.table.Diagnostics, r.file.Finding(at, severity, rule, message, help))
}

// pick returns a map with the named members of n.
func pick(n *source.Node, key string, names ...string) source.Node {
	out := n.NewMap(key)
	for _, name := range names {
		copyAs(&out, n.Member(name), name)
	}
	return out
}

// copyAs gives out a value under a key, unless the value is nil.
func copyAs(out, value *source.Node, key string) {
	if value != nil {
		out.Set(value.As(key))
	}
}

// each gives out the list that n has under key, with every item converted.
func each(out, n *source.Node, key string, convert func(*source.Node) source.Node) {
	list := n.Member(key)
	if list == nil {
		return
	}
	items := make([]source.Node, len(list.Children))
	for i := range list.Children {
		items[i] = convert(&list.Children[i])
	}
	out.Set(list.NewList(key, items...))
}

// enum gives out a value that v1 wrote in lower case.
func enum(out, value *source.Node, key string) {
	if value != nil && value.Text != "default" {
		out.Set(value.NewString(key, strings.ToUpper(value.Text)))
	}
}

// ignored warns of the keys of n that Envoy accepted and never read.
func (r reader) ignored(n *source.Node, where string, read ...string) {
	for i := range n.Children {
		member := &n.Children[i]
		if slices.Contains(read, member.Key) {
			continue
		}
		message := fmt.Sprintf("Envoy ignores %s %s", phrase.Quote(member.Key), where)
		help := spell.Nearest(member.Key, read).Help("remove it")
		r.report(member.KeySpan(), ir.Warning, ruleid.IgnoredField, message, help)
	}
}

func header(n *source.Node) source.Node { return n.NewMap("", pick(n, "header", "key", "value")) }

// maxNameLength is the default of Envoy's --max-obj-name-len.
const maxNameLength = 60

func (r reader) virtualHost(n *source.Node) source.Node {
	if name := n.Member("name"); len(name.Str()) > maxNameLength {
		message := fmt.Sprintf("name must have at most %d bytes, not %d", maxNameLength, len(name.Text))
		found := r.file.Finding(name.Span, ir.Error, ruleid.InvalidValue, message, "")
		found.Repaired = true // v3 has no such limit.
		r.table.Diagnostics = append(r.table.Diagnostics, found)
	}
	out := pick(n, "", "name", "domains", "cors")
	enum(&out, n.Member("require_ssl"), "require_tls")
	each(&out, n, "routes", r.route)
	each(&out, n, "virtual_clusters", r.virtualCluster)
	each(&out, n, "rate_limits", r.rateLimit)
	each(&out, n, "request_headers_to_add", header)
	return out
}

var methods = strings.Fields("GET HEAD POST PUT DELETE CONNECT OPTIONS TRACE")

func (r reader) virtualCluster(n *source.Node) source.Node {
	r.ignored(n, "in a virtual cluster", "name", "pattern", "method")
	out := pick(n, "", "name", "pattern")
	if n.Member("pattern") == nil {
		out.Set(n.NewString("pattern", ""))
	}
	if method := n.Member("method"); slices.Contains(methods, method.Str()) {
		out.Set(*method)
	} else if method != nil {
		message := fmt.Sprintf("v1 does not know the method %s, so this virtual cluster counts every method",
			phrase.Quote(method.Text))
		r.report(method.Whole(), ir.Warning, ruleid.IgnoredField, message, "it knows "+phrase.And(methods))
	}
	return out
}

func (r reader) rateLimit(n *source.Node) source.Node {
	out := pick(n, "", "stage", "disable_key")
	each(&out, n, "actions", func(action *source.Node) source.Node {
		kind := action.Member("type").Str()
		if kind == "" {
			return action.NewMap("")
		}
		if kind == "header_value_match" {
			r.ignored(action, "in this action", "type", "descriptor_value", "expect_match", "headers")
			body := pick(action, kind, "descriptor_value", "expect_match")
			each(&body, action, "headers", r.headerMatcher)
			return action.NewMap("", body)
		}
		return action.NewMap("", pick(action, kind, "header_name", "descriptor_key", "descriptor_value"))
	})
	return out
}
