package router

import (
	"fmt"
	"slices"
	"strings"
)

// The headers by which a request sets its own retry policy.
const (
	retryOnHeader     = "x-envoy-retry-on"
	retryGRPCOnHeader = "x-envoy-retry-grpc-on"
	maxRetriesHeader  = "x-envoy-max-retries"
	retryCodesHeader  = "x-envoy-retriable-status-codes"
)

// StreamDuration is the header by which a request limits its stream to the upstream.
const StreamDuration = "x-envoy-upstream-stream-duration-ms"

// ControlHeaders are those by which an internal client steers the router.
var ControlHeaders = []string{
	timeoutHeader, perTryHeader, hedgeHeader, retryOnHeader, retryGRPCOnHeader, maxRetriesHeader, retryCodesHeader,
	"x-envoy-retriable-header-names", "x-envoy-upstream-alt-stat-name", "x-envoy-upstream-rq-timeout-alt-response",
	StreamDuration,
}

// conditionsByHeader lists the retry conditions that each of two headers can name.
var conditionsByHeader = map[string][]string{
	retryOnHeader: strings.Fields(`5xx gateway-error connect-failure envoy-ratelimited retriable-4xx refused-stream
		retriable-status-codes retriable-headers reset reset-before-request http3-post-connect-failure`),
	retryGRPCOnHeader: strings.Fields(`cancelled deadline-exceeded resource-exhausted unavailable internal`),
}

// Retry is the retry policy in force for one request.
type Retry struct {
	On          []string
	Retries     uint32
	StatusCodes []uint32
}

// TakeRetry returns the retry policy of a request that is forwarded, or nil. It removes the
// headers that were meant for the router.
func (x *Exchange) TakeRetry() *Retry {
	headers := &x.Request.Headers
	policy := x.Host.RetryPolicy(x.Entry.Route)
	retry := Retry{On: RetryConditions(policy), Retries: Retries(policy), StatusCodes: policy.GetRetriableStatusCodes()}
	for _, name := range []string{retryOnHeader, retryGRPCOnHeader} {
		for _, condition := range Tokens(headers.Value(name)) {
			if slices.Contains(conditionsByHeader[name], condition) && !slices.Contains(retry.On, condition) {
				retry.On = append(retry.On, condition)
			}
		}
	}
	if n, ok := ParseNumber(headers.Value(maxRetriesHeader), 64); ok {
		retry.Retries = uint32(n)
	}
	for _, code := range Tokens(headers.Value(retryCodesHeader)) {
		if n, ok := ParseNumber(code, 32); ok {
			retry.StatusCodes = append(slices.Clip(retry.StatusCodes), uint32(n))
		}
	}
	if !x.isRetriable() {
		retry.On = nil
	}
	*headers = slices.DeleteFunc(*headers, func(line Header) bool {
		// StartTimeouts leaves this one in the rare case that Envoy does.
		return line.Name != timeoutHeader && slices.Contains(ControlHeaders, line.Name)
	})
	if policy == nil && retry.On == nil {
		return nil
	}
	return &retry
}

// isRetriable reports whether the request has one of the policy's retriable_request_headers, if it lists any.
func (x *Exchange) isRetriable() bool {
	conds := x.table.HeaderConds(x.Host.RetryPolicy(x.Entry.Route).GetRetriableRequestHeaders(), nil)
	return len(conds) == 0 || slices.ContainsFunc(conds, func(c Cond) bool { return c.Eval(&x.Request) != No })
}

// StrictCheck returns the body of the 400 that strict_check_headers gives the request, or "".
func (x *Exchange) StrictCheck() string {
	for _, name := range x.Filter.GetStrictCheckHeaders() {
		if value, found := x.Request.Headers.Get(name); found && !isValidControl(name, value) {
			return fmt.Sprintf("invalid header '%s' with value '%s'", name, Described(value))
		}
	}
	return ""
}

func isValidControl(name, value string) bool {
	conditions := conditionsByHeader[name]
	if conditions == nil {
		_, isNumber := ParseNumber(value, 64)
		return isNumber
	}
	return !slices.ContainsFunc(Tokens(value), func(token string) bool { return !slices.Contains(conditions, token) })
}
