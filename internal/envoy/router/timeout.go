package router

import (
	"strconv"
	"strings"
	"time"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/types/known/durationpb"
)

// defaultTimeout applies to a route that sets none.
const defaultTimeout = 15 * time.Second

// Timeout returns a route's own timeout. Zero means none.
func Timeout(action *routev3.RouteAction) time.Duration {
	switch {
	case action.GetMaxStreamDuration() != nil:
		// With this field present, the router skips timeout altogether.
		return 0
	case action.GetTimeout() == nil:
		return defaultTimeout
	}
	return inMilliseconds(action.GetTimeout())
}

func inMilliseconds(d *durationpb.Duration) time.Duration {
	return d.AsDuration().Truncate(time.Millisecond)
}

// The headers by which a request sets its own timeouts.
const (
	grpcTimeout   = "grpc-timeout"
	timeoutHeader = "x-envoy-upstream-rq-timeout-ms"
	perTryHeader  = "x-envoy-upstream-rq-per-try-timeout-ms"
	hedgeHeader   = "x-envoy-hedge-on-per-try-timeout"
	// ExpectedTimeout tells the upstream how long it has.
	ExpectedTimeout = "x-envoy-expected-rq-timeout-ms"
)

// Timeouts are those in force for one request. Zero means none.
type Timeouts struct{ Whole, PerTry time.Duration }

// StartTimeouts works out the timeouts of a request that is forwarded, and tells the upstream.
func (x *Exchange) StartTimeouts() Timeouts {
	headers := &x.Request.Headers
	t := Timeouts{
		Whole:  x.routeTimeout(),
		PerTry: inMilliseconds(x.Host.RetryPolicy(x.Entry.Route).GetPerTryTimeout()),
	}
	_, hasExpected := headers.Get(ExpectedTimeout)
	if hasExpected && x.Filter.GetRespectExpectedRqTimeout() {
		x.readTimeout(ExpectedTimeout, &t.Whole)
	} else {
		x.readTimeout(timeoutHeader, &t.Whole)
		headers.Remove(timeoutHeader)
	}
	x.readTimeout(perTryHeader, &t.PerTry)
	expected := t.Whole
	if t.PerTry > 0 && (t.Whole == 0 || t.PerTry < t.Whole) && !x.hedges() {
		expected = t.PerTry
	}
	if expected > 0 && !x.Filter.GetSuppressEnvoyHeaders() {
		headers.Set(ExpectedTimeout, strconv.FormatInt(expected.Milliseconds(), 10))
	}
	if expected > 0 && x.followsGRPCTimeout() {
		headers.Set(grpcTimeout, formatGRPCTimeout(expected))
	}
	return t
}

// readTimeout sets a timeout from a header that has a number of milliseconds.
func (x *Exchange) readTimeout(name string, timeout *time.Duration) {
	value := x.Request.Headers.Value(name)
	if IsUnknown(value) {
		x.NoteUnknown("the timeout depends on the header " + name)
	}
	if n, ok := ParseNumber(value, 64); ok {
		*timeout = scaled(n, time.Millisecond)
	}
}

// scaled multiplies without overflow: a timeout of over a century counts as one century.
func scaled(n uint64, unit time.Duration) time.Duration {
	const century = 100 * 365 * 24 * time.Hour
	return time.Duration(min(n, uint64(century/unit))) * unit
}

// ParseNumber reads an unsigned integer as Envoy does, with any spaces and a plus sign.
func ParseNumber(text string, bits int) (uint64, bool) {
	if text == "" {
		return 0, false
	}
	n, err := strconv.ParseUint(strings.TrimPrefix(strings.Trim(text, " \t"), "+"), 10, bits)
	return n, err == nil
}

func (x *Exchange) hedges() bool {
	if value := x.Request.Headers.Value(hedgeHeader); value == "true" || value == "false" {
		return value == "true"
	}
	return x.Host.HedgePolicy(x.Entry.Route).GetHedgeOnPerTryTimeout()
}

// followsGRPCTimeout reports whether the deprecated max_grpc_timeout applies.
func (x *Exchange) followsGRPCTimeout() bool {
	action := x.Entry.Route.GetRoute()
	return x.isGRPC && action.GetMaxGrpcTimeout() != nil && action.GetMaxStreamDuration() == nil
}

func (x *Exchange) routeTimeout() time.Duration {
	action := x.Entry.Route.GetRoute()
	if !x.followsGRPCTimeout() {
		return Timeout(action)
	}
	timeout, _ := parseGRPCTimeout(x.Request.Headers.Value(grpcTimeout))
	if offset := inMilliseconds(action.GetGrpcTimeoutOffset()); offset < timeout {
		timeout -= offset
	}
	if limit := inMilliseconds(action.GetMaxGrpcTimeout()); limit > 0 && (timeout == 0 || timeout > limit) {
		return limit
	}
	return timeout
}

// LimitStream returns how long the whole stream may last, and whether there is a limit. It
// tells a gRPC upstream. fallback is the connection manager's limit.
func (x *Exchange) LimitStream(fallback *durationpb.Duration) (limit time.Duration, isLimited bool) {
	config := x.Entry.Route.GetRoute().GetMaxStreamDuration()
	asked, hasAsked := parseGRPCTimeout(x.Request.Headers.Value(grpcTimeout))
	switch {
	case hasAsked && config.GetGrpcTimeoutHeaderMax() != nil:
		limit = asked
		if longest := inMilliseconds(config.GetGrpcTimeoutHeaderMax()); longest > 0 {
			limit = min(asked, longest)
		}
		limit = max(limit-inMilliseconds(config.GetGrpcTimeoutHeaderOffset()), 0)
		isLimited = true
	case config.GetMaxStreamDuration() != nil:
		limit = inMilliseconds(config.GetMaxStreamDuration())
		isLimited = limit > 0
	default:
		limit = inMilliseconds(fallback)
		isLimited = limit > 0
	}
	if config == nil || !x.Request.IsGRPC() {
		return limit, isLimited
	}
	if isLimited {
		x.Request.Headers.Set(grpcTimeout, formatGRPCTimeout(limit))
	} else if inMilliseconds(fallback) > 0 {
		// Envoy drops the header only when it has the manager's timer to stop.
		x.Request.Headers.Remove(grpcTimeout)
	}
	return limit, isLimited
}

// maxGRPCValue is the largest number in a grpc-timeout.
const maxGRPCValue = 99_999_999

var grpcUnits = map[byte]time.Duration{
	'H': time.Hour, 'M': time.Minute, 'S': time.Second,
	'm': time.Millisecond, 'u': time.Microsecond, 'n': time.Nanosecond,
}

// parseGRPCTimeout rounds up to whole milliseconds.
func parseGRPCTimeout(text string) (time.Duration, bool) {
	if text == "" {
		return 0, false
	}
	unit := grpcUnits[text[len(text)-1]]
	n, ok := ParseNumber(text[:len(text)-1], 64)
	if !ok || unit == 0 || n > maxGRPCValue {
		return 0, false
	}
	return (scaled(n, unit) + time.Millisecond - 1).Truncate(time.Millisecond), true
}

// formatGRPCTimeout uses the smallest unit in which the number fits.
func formatGRPCTimeout(timeout time.Duration) string {
	for _, letter := range []byte("mSM") {
		if n := int64(timeout / grpcUnits[letter]); n <= maxGRPCValue {
			return strconv.FormatInt(n, 10) + string(letter)
		}
	}
	return strconv.FormatInt(int64(timeout/time.Hour), 10) + "H"
}
