package lint

import (
	"net/http"
	"slices"
	"strconv"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var retryConditions = []string{
	"5xx", "gateway-error", "reset", "reset-before-request", "connect-failure", "envoy-ratelimited",
	"retriable-4xx", "refused-stream", "retriable-status-codes", "retriable-headers",
	"http3-post-connect-failure",
	// These are for gRPC.
	"cancelled", "deadline-exceeded", "internal", "resource-exhausted", "unavailable",
}

var _ = declare(Rule{
	ID:       "retry-condition",
	Severity: ir.Warning,
	Summary:  "A retry policy does not retry on what it names.",
	Explanation: `Envoy ignores a condition that it does not know. retriable_status_codes and
		retriable_headers count only when retry_on has retriable-status-codes or retriable-headers.`,
	Bad:      forward("cluster: web, retry_policy: {retry_on: connection-failure}"),
	Good:     forward("cluster: web, retry_policy: {retry_on: connect-failure}"),
	anywhere: true,
	run: func(p *pass) {
		for policy, r := range origin.Each[*routev3.RetryPolicy](p.Index) {
			if r.Damaged || p.Index.HasPlaceholder(policy.GetRetryOn()) {
				continue
			}
			// A misspelt condition may be the one that another field needs.
			if p.checkConditionNames(policy, r.At()) {
				p.checkConditionsFit(policy, r.At())
			}
		}
	},
})

// checkConditionNames reports the conditions that Envoy ignores, and whether it knows them all.
func (p *pass) checkConditionNames(policy *routev3.RetryPolicy, at origin.Place) (allKnown bool) {
	allKnown = true
	for _, condition := range router.RetryConditions(policy) {
		if slices.Contains(retryConditions, condition) {
			continue
		}
		allKnown = false
		if _, err := strconv.Atoi(condition); err == nil {
			p.report(at.Field("retry_on"),
				"Envoy ignores the status "+condition+" as a retry condition",
				"write retriable-status-codes, and list it in retriable_status_codes")
			continue
		}
		guess := spell.Nearest(condition, retryConditions)
		p.report(at.Field("retry_on"),
			"Envoy ignores the unknown retry condition "+phrase.Quote(condition),
			guess.Help("conditions are separated by commas, as in 5xx,reset,connect-failure"))
	}
	return allKnown
}

// checkConditionsFit reports a field of a policy that has no effect with its conditions.
func (p *pass) checkConditionsFit(policy *routev3.RetryPolicy, at origin.Place) {
	on := router.RetryConditions(policy)
	has := func(condition string) bool { return slices.Contains(on, condition) }
	isNotRetried := func(code uint32) bool {
		isGatewayError := http.StatusBadGateway <= code && code <= http.StatusGatewayTimeout
		isRetried := has("retriable-status-codes") ||
			has("5xx") && code >= http.StatusInternalServerError ||
			has("gateway-error") && isGatewayError
		return !isRetried
	}
	codes := policy.GetRetriableStatusCodes()
	switch {
	case slices.ContainsFunc(codes, isNotRetried):
		p.report(at.Field("retriable_status_codes"),
			"these codes are not retried, because retry_on lacks retriable-status-codes",
			"add that condition")
	case !has("retriable-headers") && len(policy.GetRetriableHeaders()) > 0:
		p.report(at.Field("retriable_headers").Key(),
			"these headers cause no retry, because retry_on lacks retriable-headers",
			"add that condition")
	case len(on) == 1 && has("retriable-status-codes") && len(codes) == 0:
		p.report(at.Field("retry_on"),
			"no status codes are listed, so nothing is retried",
			"add retriable_status_codes")
	case len(on) == 0 && policy.GetNumRetries().GetValue() > 0:
		p.report(at.Field("num_retries"),
			"without retry_on nothing is retried, unless a client asks for it",
			"add retry_on, such as 5xx or connect-failure")
	}
}
