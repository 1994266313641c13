package manager

import (
	"slices"
	"strings"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"

	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/ir"
)

// Not every request can reach the router. The functions here say which cannot, so that
// routes are judged by those that can. They may say too little, and never too much.

// Never is some conditions that no request meets all of, when its route is chosen.
type Never struct {
	// Key is equal for those that say the same.
	Key   string
	Conds []*router.Cond
}

func never(conds ...*router.Cond) Never {
	var words []string
	for _, c := range conds {
		words = append(words, c.String()+"\x00"+c.Text)
	}
	return Never{Key: strings.Join(words, "\n"), Conds: conds}
}

func has(name string) *router.Cond { return &router.Cond{On: router.OnHeader, Name: name} }

func lacks(name string) *router.Cond {
	return &router.Cond{On: router.OnHeader, Name: name, Invert: true, IfMissing: true}
}

func is(name, value string) *router.Cond {
	return &router.Cond{On: router.OnHeader, Name: name, Test: router.Test{Op: router.Exact, Text: value}}
}

// isOtherThan does not hold for a header that is missing.
func isOtherThan(name, value string) *router.Cond {
	c := is(name, value)
	c.Invert = true
	return c
}

// RoutesOnce reports whether a request's route is chosen only as the manager has left the request.
func (m *Manager) RoutesOnce() bool {
	mayReroute := func(f ir.Filter) bool {
		kind := extension.KindOf(f.Name, f.Type)
		// These two can be told to by a route.
		return extension.EffectOf(kind) == extension.MayReroute || kind == "custom_response" || kind == "transform"
	}
	if m.early.unknown != "" || slices.ContainsFunc(m.summary.Filters, mayReroute) {
		return false
	}
	if m.Entrance == nil {
		return true
	}
	written := m.Entrance.Manager.At().Node
	return len(m.placeholders()) == 0 &&
		!ClearsRouteCache(written.Get("http_filters")) && !ClearsRouteCache(written.Get("upgrade_configs"))
}

// NeverInPath returns what no path has.
func (m *Manager) NeverInPath() (all []Never) {
	matches := func(pattern string) {
		re, _ := m.context.RegexpIn(re2.OnBytes, "(?s)"+pattern) // The patterns are sound.
		test := router.Test{Op: router.Regex, Text: pattern, Regexp: re}
		all = append(all, never(&router.Cond{On: router.OnPath, Test: test}))
	}
	if m.summary.MergeSlashes {
		matches(`.+//.*|//.+`)
	}
	if m.paths.byChance != "" {
		return all
	}
	if m.paths.normalizes {
		matches(`.*/\.\.?(/.*)?|.*[\\"<>^{|}].*`)
	}
	if m.paths.escapedSlashes != "" {
		matches(`.*%(2[fF]|5[cC]).*`)
	}
	return all
}

// NeverInHeader returns what no request has in one header. internalOnly is the table's list.
func (m *Manager) NeverInHeader(name string, internalOnly []string) []Never {
	isInternalOnly := slices.ContainsFunc(internalOnly, func(other string) bool { return router.Lower(other) == name })
	written := m.neverInWritten(name)
	switch {
	case name == router.Internal && m.mayBeInternal():
		return []Never{never(isOtherThan(name, "true"))}
	case written != nil || m.mayWrite(name) || strings.HasPrefix(name, ":"):
		return written
	case slices.Contains(hopByHop, name), name == clientCert && !m.keepsCertificateHeader():
		return []Never{never(has(name))}
	case (isInternalOnly || m.isOnlyForInternal(name)) && m.mayBeInternal():
		return []Never{never(has(name), lacks(router.Internal)), never(isOtherThan(router.Internal, "true"))}
	case isInternalOnly || m.isOnlyForInternal(name):
		return []Never{never(has(name))}
	case name == "te":
		return []Never{never(isOtherThan(name, "trailers"), isOtherThan(name, ""), lacks("upgrade"))}
	}
	return m.neverAfterMutation(name)
}

func (m *Manager) mayBeInternal() bool {
	return m.IsAssumed || m.config.GetInternalAddressConfig() != nil || !m.context.IsOn(release.NoClientIsInternal)
}

// mayWrite reports whether the manager may add a header after it has removed what the client sent.
func (m *Manager) mayWrite(name string) bool {
	written := []string{
		router.ForwardedProto, router.ForwardedFor, router.ExternalAddress, router.RequestID, "x-forwarded-port",
		"via", "user-agent", serviceCluster, serviceNode, "early-data", "connection", "upgrade", "referer",
	}
	return slices.Contains(written, name) || name == clientCert && m.keepsCertificateHeader()
}

// neverInWritten is for the headers that the manager gives every request.
func (m *Manager) neverInWritten(name string) []Never {
	if m.IsAssumed {
		return nil
	}
	fixed := m.config.GetSchemeHeaderTransformation().GetSchemeToOverwrite()
	mayBePipe := m.Entrance != nil && m.Entrance.Manager.Listener != nil && m.Entrance.Manager.Listener.Port == 0
	isAlwaysThere := map[string]bool{
		router.RequestID:    isOnByDefault(m.config.GetGenerateRequestId()),
		router.ForwardedFor: m.IsEdge() && !m.config.GetSkipXffAppend() && !mayBePipe,
		"x-forwarded-port":  m.config.GetAppendXForwardedPort() && !mayBePipe,
		"user-agent":        m.config.GetAddUserAgent().GetValue(),
		"via":               m.config.GetVia() != "",
	}
	switch {
	case isAlwaysThere[name]:
		return []Never{never(lacks(name))}
	case (name == router.ForwardedProto || name == router.Scheme) && fixed != "":
		return []Never{never(isOtherThan(name, fixed))}
	case name == router.ForwardedProto && !m.trustsForwardedHeaders():
		return []Never{never(isOtherThan(name, "http"), isOtherThan(name, "https"))}
	}
	return nil
}

// neverAfterMutation is for a header that only the codec and early header mutation change.
func (m *Manager) neverAfterMutation(name string) []Never {
	// sent stands for any value. No real one can hold this byte.
	const sent = "\x01"
	with := router.Headers{{Name: name, Value: sent}}
	if strings.Contains(name, "_") && m.underscoreAction() != corev3.HttpProtocolOptions_ALLOW {
		with = nil
	}
	isMutated := false
	for _, step := range m.early.steps {
		header := step.GetAppend().GetHeader()
		if router.Lower(header.GetKey()) == name {
			isMutated = true
			if strings.Contains(header.GetValue(), "%") {
				return nil
			}
		}
	}
	with = m.afterMutation(name, with)
	without := m.afterMutation(name, nil)
	switch {
	case len(with) == 0 && len(without) == 0:
		return []Never{never(has(name))}
	case len(with) == 1 && slices.Equal(with, without):
		return []Never{never(lacks(name)), never(isOtherThan(name, with[0].Value))}
	case name == "expect" && !isMutated && !m.IsAssumed && !m.config.GetProxy_100Continue():
		return []Never{never(is(name, "100-continue"))}
	}
	return nil
}

// afterMutation returns the lines that early header mutation leaves of one header.
func (m *Manager) afterMutation(name string, lines router.Headers) router.Headers {
	x := m.context.WithoutRoute(&router.Request{Headers: lines})
	x.MutateRequest(m.early.steps)
	return slices.DeleteFunc(x.Request.Headers, func(line router.Header) bool { return line.Name != name })
}
