package router

import (
	"fmt"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/release"
)

// MatchConds returns the conditions of a match that is no route's, such as that of a JWT rule.
func (t *Table) MatchConds(m *routev3.RouteMatch) []Cond {
	return t.entry(&routev3.Route{Match: m}, 0, nil).Conds
}

// entry turns a route's match into conditions, after those that lead to it.
func (t *Table) entry(route *routev3.Route, index int, outer []Cond) Entry {
	m := route.GetMatch()
	e := Entry{Route: route, Index: index}
	conds := make([]Cond, 0, len(outer)+1+len(m.GetHeaders())+len(m.GetQueryParameters()))
	conds = append(conds, outer...)
	conds = append(conds, t.pathCond(&e, m))
	conds = t.HeaderConds(m.GetHeaders(), conds)
	conds = t.QueryConds(m.GetQueryParameters(), conds)
	for _, cookie := range m.GetCookies() {
		invert := cookie.GetInvertMatch()
		conds = append(conds, Cond{
			On:        OnCookie,
			Name:      cookie.GetName(),
			Test:      t.StringTest(cookie.GetStringMatch()),
			Invert:    invert,
			IfMissing: invert,
			Msg:       cookie,
		})
	}
	if m.GetGrpc() != nil {
		conds = append(conds, Cond{
			On:    OnHeader,
			Name:  "content-type",
			Test:  grpcContentType,
			Msg:   m,
			Field: "grpc",
		})
		if m.GetConnectMatcher() != nil {
			// A gRPC request has a path, which other matchers ask for anyway.
			conds = append(conds, Cond{On: OnHeader, Name: Path, Msg: m, Field: "grpc"})
		}
	}
	conds = t.pluginConds(route, conds)
	e.Conds = t.contextConds(m, conds)
	return e
}

// contextConds adds the conditions that look beyond the request's headers.
func (t *Table) contextConds(m *routev3.RouteMatch, conds []Cond) []Cond {
	if presented := m.GetTlsContext().GetPresented(); presented != nil {
		conds = append(conds, Cond{
			On:     OnCertPresented,
			Invert: !presented.GetValue(),
			Msg:    m,
			Field:  "tls_context",
		})
	}
	if validated := m.GetTlsContext().GetValidated(); validated != nil {
		conds = append(conds, Cond{
			On:     OnCertValidated,
			Invert: !validated.GetValue(),
			Msg:    m,
			Field:  "tls_context",
		})
	}
	for _, metadata := range m.GetDynamicMetadata() {
		conds = append(conds, Cond{On: OnMetadata, Name: metadata.GetFilter(), Msg: metadata, table: t})
	}
	for _, state := range m.GetFilterState() {
		conds = append(conds, Cond{
			On:   OnUnknown,
			Name: "the filter state " + phrase.Quote(state.GetKey()),
			Msg:  state,
		})
	}
	if m == nil || t.Index.Damaged(m) {
		return append(conds, Cond{On: OnUnknown, Name: "a value that is not filled in", Msg: m})
	}
	if share := m.GetRuntimeFraction(); share != nil {
		conds = append(conds, Cond{
			On:       OnFraction,
			Fraction: t.Fraction(share),
			Msg:      m,
			Field:    "runtime_fraction",
		})
	}
	return conds
}

func (t *Table) pathCond(e *Entry, m *routev3.RouteMatch) Cond {
	c := Cond{On: OnPath, Msg: m, SkipParameters: t.Config.GetIgnorePathParametersInPathMatching()}
	c.SkipToEnd = c.SkipParameters && !t.IsOn(release.StripParametersSingly)
	fold := m.GetCaseSensitive() != nil && !m.GetCaseSensitive().GetValue()
	switch m.GetPathSpecifier().(type) {
	case *routev3.RouteMatch_Prefix:
		c.Field = "prefix"
		c.Test = t.textTest(Prefix, m.GetPrefix(), fold)
	case *routev3.RouteMatch_Path:
		c.Field = "path"
		c.Test = t.textTest(Exact, m.GetPath(), fold)
	case *routev3.RouteMatch_PathSeparatedPrefix:
		c.Field = "path_separated_prefix"
		c.Test = t.textTest(Separated, m.GetPathSeparatedPrefix(), fold)
		c.Separator = '/'
	case *routev3.RouteMatch_SafeRegex:
		c.Field = "safe_regex"
		c.Test = t.regexTest(m.GetSafeRegex().GetRegex())
	case *routev3.RouteMatch_PathMatchPolicy:
		c.Field = "path_match_policy"
		c.Test = t.templateTest(e, m.GetPathMatchPolicy())
		c.SkipParameters = false
	case *routev3.RouteMatch_ConnectMatcher_:
		c.Field = "connect_matcher"
		c.On = OnConnect
	default:
		c.Test = undecidable("a match that cannot be read")
	}
	return c
}

// HeaderConds appends a condition for each header matcher.
func (t *Table) HeaderConds(matchers []*routev3.HeaderMatcher, conds []Cond) []Cond {
	for _, m := range matchers {
		c := Cond{
			On:     OnHeader,
			Name:   HeaderName(m.GetName()),
			Test:   t.headerTest(m),
			Invert: m.GetInvertMatch(),
			Msg:    m,
		}
		if !t.IsOn(release.MatchHeadersSingly) {
			c.On = OnJoined
		}
		switch specifier := m.GetHeaderMatchSpecifier().(type) {
		case nil:
			c.IfMissing = c.Invert
		case *routev3.HeaderMatcher_PresentMatch:
			// present_match: false inverts once more.
			if !specifier.PresentMatch {
				c.Invert = !c.Invert
			}
			c.IfMissing = c.Invert
		}
		if m.GetTreatMissingHeaderAsEmpty() {
			c.IfMissing = c.Passes("") != c.Invert
		}
		isUnknownIfMissing := c.Op == Undecidable && m.GetTreatMissingHeaderAsEmpty()
		if t.Index.HasPlaceholder(c.Name) || isUnknownIfMissing {
			c.On = OnUnknown
			c.Name = "the matcher for the header " + phrase.Quote(m.GetName())
		}
		conds = append(conds, c)
	}
	return conds
}

func (t *Table) headerTest(m *routev3.HeaderMatcher) Test {
	switch s := m.GetHeaderMatchSpecifier().(type) {
	case *routev3.HeaderMatcher_StringMatch:
		return t.StringTest(s.StringMatch)
	case *routev3.HeaderMatcher_RangeMatch:
		return Test{Op: Range, Low: s.RangeMatch.GetStart(), High: s.RangeMatch.GetEnd()}
	case *routev3.HeaderMatcher_SafeRegexMatch:
		return t.regexTest(s.SafeRegexMatch.GetRegex())
	case *routev3.HeaderMatcher_PrefixMatch:
		return t.textTest(Prefix, s.PrefixMatch, false)
	case *routev3.HeaderMatcher_SuffixMatch:
		return t.textTest(Suffix, s.SuffixMatch, false)
	case *routev3.HeaderMatcher_ContainsMatch:
		return t.textTest(Contains, s.ContainsMatch, false)
	case *routev3.HeaderMatcher_ExactMatch:
		// The deprecated field reads "" as any value.
		if s.ExactMatch != "" {
			return t.textTest(Exact, s.ExactMatch, false)
		}
	}
	return Test{Op: Anything}
}

// QueryConds appends a condition for each query matcher.
func (t *Table) QueryConds(matchers []*routev3.QueryParameterMatcher, conds []Cond) []Cond {
	for _, m := range matchers {
		c := Cond{On: OnQuery, Name: m.GetName(), Msg: m}
		switch s := m.GetQueryParameterMatchSpecifier().(type) {
		case *routev3.QueryParameterMatcher_StringMatch:
			c.Test = t.StringTest(s.StringMatch)
		case *routev3.QueryParameterMatcher_PresentMatch:
			c.Invert = !s.PresentMatch && t.IsOn(release.QueryPresentMatchCounts)
			c.IfMissing = c.Invert
		}
		conds = append(conds, c)
	}
	return conds
}

// identify gives an Identity to the conditions that need one.
func (t *Table) identify(conds []Cond) {
	for i := range conds {
		c := &conds[i]
		switch {
		case c.On == OnPath && c.Op == Undecidable && !c.IsTemplate():
			c.Identity = c.Field + c.Text
		case c.On == OnMetadata || c.On == OnUnknown || c.Op == Undecidable:
			c.Identity = fmt.Sprint(c.Name, c.Text, c.Invert, t.JSON(c.Msg))
		}
	}
}
