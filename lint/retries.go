package lint

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var retryConditions = strings.Fields(`5xx gateway-error reset reset-before-request connect-failure envoy-ratelimited retriable-4xx
	refused-stream retriable-status-codes retriable-headers http3-post-connect-failure
	cancelled deadline-exceeded internal resource-exhausted unavailable`)

var _ = declare(Rule{
	ID: "retry-condition", Severity: ir.Warning,
	Summary: "A retry policy does not retry on what it names.",
	Explanation: `Envoy ignores a condition that it does not know. retriable_status_codes and retriable_headers count only when retry_on
has retriable-status-codes or retriable-headers.`,
	Bad:  forward("cluster: web, retry_policy: {retry_on: connection-failure}"),
	Good: forward("cluster: web, retry_policy: {retry_on: connect-failure}"),
	run: func(p *pass) {
		for policy, r := range origin.Each[*routev3.RetryPolicy](p.Index) {
			if !r.Damaged && (policy.GetRetryOn() == "" || known(policy.GetRetryOn())) {
				p.checkConditions(policy, r.At())
			}
		}
	},
})

func (p *pass) checkConditions(policy *routev3.RetryPolicy, at origin.Place) {
	on, before := router.RetryConditions(policy), len(p.findings)
	for _, condition := range on {
		if _, notNumber := strconv.Atoi(condition); notNumber == nil {
			p.report(at.Field("retry_on"), "Envoy ignores the status "+condition+" as a retry condition", "write retriable-status-codes, and list it in retriable_status_codes")
		} else if !slices.Contains(retryConditions, condition) {
			p.report(at.Field("retry_on"), "Envoy ignores the unknown retry condition "+phrase.Quote(condition),
				spell.Nearest(condition, retryConditions).Help("conditions are joined by commas, as in 5xx,reset,connect-failure"))
		}
	}
	has := func(condition string) bool { return slices.Contains(on, condition) }
	uncovered := func(code uint32) bool {
		covered := has("5xx") && code >= 500 || has("gateway-error") && code >= 502 && code <= 504
		return !covered
	}
	switch {
	case len(p.findings) > before:
	case !has("retriable-status-codes") && slices.ContainsFunc(policy.GetRetriableStatusCodes(), uncovered):
		p.report(at.Field("retriable_status_codes"), "these codes are not retried, since retry_on lacks retriable-status-codes", "add that condition")
	case !has("retriable-headers") && len(policy.GetRetriableHeaders()) > 0:
		p.report(at.Field("retriable_headers").Key(), "these headers cause no retry, since retry_on lacks retriable-headers", "add that condition")
	case len(on) == 1 && has("retriable-status-codes") && len(policy.GetRetriableStatusCodes()) == 0:
		p.report(at.Field("retry_on"), "no status codes are listed, so nothing is retried", "add retriable_status_codes")
	case len(on) == 0 && policy.GetNumRetries().GetValue() > 0:
		p.report(at.Field("num_retries"), "without retry_on nothing is retried, unless a client asks for it", "add retry_on, such as 5xx or connect-failure")
	}
}

var _ = declare(Rule{
	ID: "timeout-conflict", Severity: ir.Warning,
	Summary: "One timeout cancels another.",
	Explanation: `The route's timeout covers all tries, and is 15s when it is not written. Envoy drops a per-try timeout that is not shorter.
With max_stream_duration present, Envoy ignores timeout. It counts whole milliseconds, and takes 0 for no limit.`,
	Bad:  forward("cluster: web, retry_policy: {retry_on: 5xx, per_try_timeout: 40s}"),
	Good: forward("cluster: web, timeout: 90s, retry_policy: {retry_on: 5xx, per_try_timeout: 40s}"),
	run:  checkTimeouts,
})

func checkTimeouts(p *pass) {
	// A host's policy is at fault only if it does not suit even the most patient of its routes.
	var policies []*routev3.RetryPolicy
	longest := map[*routev3.RetryPolicy]*routev3.RouteAction{}
	patience := func(action *routev3.RouteAction) uint64 { return uint64(router.Timeout(action) - 1) }
	p.eachRoute(func(h *router.Host, e *router.Entry) {
		action, policy := e.Route.GetRoute(), h.RetryPolicy(e.Route)
		if timeout := action.GetTimeout().AsDuration(); timeout > 0 && action.GetMaxStreamDuration() != nil {
			p.report(p.Index.At(action).Field("timeout"), "Envoy ignores timeout when max_stream_duration is present", "put the limit in max_stream_duration.max_stream_duration, or remove one")
		} else if timeout > 0 && timeout < time.Millisecond {
			p.report(p.Index.At(action).Field("timeout"), "a timeout under a millisecond counts as 0, which means no limit", "durations are in seconds")
		}
		if policy != nil && action != nil && longest[policy] == nil {
			policies = append(policies, policy)
		}
		if policy != nil && action != nil && (longest[policy] == nil || patience(action) > patience(longest[policy])) {
			longest[policy] = action
		}
	})
	for _, policy := range policies {
		p.checkWithin(longest[policy], policy, policy.GetPerTryTimeout(), "so it has no effect and a slow try is never retried", "per_try_timeout")
		p.checkWithin(longest[policy], policy, policy.GetRetryBackOff().GetBaseInterval(), "so time may run out before the first retry", "retry_back_off", "base_interval")
	}
}

func (p *pass) checkWithin(action *routev3.RouteAction, policy *routev3.RetryPolicy, part *durationpb.Duration, consequence string, path ...string) {
	timeout := router.Timeout(action)
	if timeout == 0 || part.AsDuration() < timeout || action.GetMaxGrpcTimeout() != nil {
		return
	}
	at, whole, which := p.Index.At(policy).Field(path...), p.Index.At(action).Field("timeout"), ""
	if whole.Absent {
		which = "default "
	}
	name := map[ir.Dialect]string{ir.V1: "timeout_ms", ir.V2: "timeout", ir.V3: "timeout", ir.Attr: "Timeout"}[p.Dialect]
	found := p.report(at, fmt.Sprintf("%s (%s) is not below the route's %stimeout of %s, %s", at.Name(), part.AsDuration(), which, timeout, consequence),
		"set "+name+" to cover all tries, or shorten this")
	if !whole.Absent {
		found.relate(whole, "the timeout is set here")
	}
}
