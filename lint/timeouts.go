package lint

import (
	"cmp"
	"fmt"
	"math"
	"time"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       "timeout-conflict",
	Severity: ir.Warning,
	Summary:  "One timeout cancels another.",
	Explanation: `The route's timeout covers all tries, and is 15s when it is not written. Envoy
		drops a per-try timeout that is not shorter. With max_stream_duration present, Envoy ignores
		timeout. It counts whole milliseconds, and reads 0 as no limit.`,
	Bad:  forward("cluster: web, retry_policy: {retry_on: 5xx, per_try_timeout: 40s}"),
	Good: forward("cluster: web, timeout: 90s, retry_policy: {retry_on: 5xx, per_try_timeout: 40s}"),
	run:  checkTimeouts,
})

func checkTimeouts(p *pass) {
	// A host's policy is at fault only if it does not suit even the route with the longest timeout.
	var policies []*routev3.RetryPolicy
	longest := map[*routev3.RetryPolicy]*routev3.RouteAction{}
	p.eachRoute(func(h *router.Host, e *router.Entry) {
		action := e.Route.GetRoute()
		p.checkTimeoutCounts(action)
		policy := h.RetryPolicy(e.Route)
		if policy == nil || action == nil {
			return
		}
		other, seen := longest[policy]
		if !seen {
			policies = append(policies, policy)
		}
		if !seen || timeLimit(action) > timeLimit(other) {
			longest[policy] = action
		}
	})
	for _, policy := range policies {
		at := p.Index.At(policy)
		p.checkWithin(longest[policy], at.Field("per_try_timeout"), policy.GetPerTryTimeout(),
			"so it has no effect and a slow try is never retried")
		p.checkWithin(longest[policy], at.Field("retry_back_off", "base_interval"),
			policy.GetRetryBackOff().GetBaseInterval(), "so time may run out before the first retry")
	}
}

// timeLimit is a route's timeout, with the longest duration for none.
func timeLimit(action *routev3.RouteAction) time.Duration {
	return cmp.Or(router.Timeout(action), math.MaxInt64)
}

// checkTimeoutCounts reports a timeout that is written and does not apply.
func (p *pass) checkTimeoutCounts(action *routev3.RouteAction) {
	timeout := action.GetTimeout().AsDuration()
	if timeout <= 0 {
		return
	}
	switch {
	case action.GetMaxStreamDuration() != nil:
		p.report(p.Index.At(action).Field("timeout"),
			"Envoy ignores timeout when max_stream_duration is present",
			"put the limit in max_stream_duration.max_stream_duration, or remove one")
	case timeout < time.Millisecond:
		p.report(p.Index.At(action).Field("timeout"),
			"a timeout under a millisecond counts as 0, which means no limit",
			"durations are in seconds")
	}
}

var timeoutFields = map[ir.Dialect]string{ir.V1: "timeout_ms", ir.V2: "timeout", ir.V3: "timeout", ir.Attr: "Timeout"}

// checkWithin reports a duration of a retry policy that is not shorter than the route's timeout.
func (p *pass) checkWithin(action *routev3.RouteAction, at origin.Place, part *durationpb.Duration, result string) {
	timeout := router.Timeout(action)
	if timeout == 0 || part.AsDuration() < timeout || action.GetMaxGrpcTimeout() != nil {
		return
	}
	timeoutAt := p.Index.At(action).Field("timeout")
	which := "timeout"
	if timeoutAt.Absent {
		which = "default timeout"
	}
	message := fmt.Sprintf("%s (%s) is not below the route's %s of %s, %s",
		at.Name(), part.AsDuration(), which, timeout, result)
	found := p.report(at, message, "set "+timeoutFields[p.Dialect]+" to cover all tries, or shorten this")
	if !timeoutAt.Absent {
		found.relate(timeoutAt, "the timeout is set here")
	}
}
