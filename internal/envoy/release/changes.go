package release

import (
	"slices"
	"strconv"
)

// Change is a behaviour that came in some release.
type Change struct {
	// Since is the first release with it. Backports are the patches of earlier ones that have it too.
	Since     Release
	Backports []Release
	// Guard is the switch by which the runtime brings back the old behaviour, without GuardPrefix, or "".
	Guard string
	// GuardUntil is the first release in which that switch is gone, if there is one.
	GuardUntil Release
}

// GuardPrefix starts the runtime key of each guard.
const GuardPrefix = "envoy.reloadable_features."

// Has reports whether r behaves in the new way, unless its runtime says otherwise.
func (r Release) Has(c *Change) bool {
	isPatched := func(backport Release) bool { return r.Minor == backport.Minor && !r.Before(backport) }
	return !r.Before(c.Since) || slices.ContainsFunc(c.Backports, isPatched)
}

// HasWith is Has for an Envoy with some runtime values. A whole number counts as a boolean.
func (r Release) HasWith(c *Change, runtime map[string]string) bool {
	isSwitchable := c.Guard != "" && (c.GuardUntil == Release{} || r.Before(c.GuardUntil))
	if len(runtime) == 0 || !isSwitchable {
		return r.Has(c)
	}
	value := runtime[GuardPrefix+c.Guard]
	number, err := strconv.ParseFloat(value, 64)
	isOff := value == "false" || err == nil && number == 0
	return r.Has(c) && !isOff
}

// BehavesLike reports whether two releases agree in every change that routec knows.
func (r Release) BehavesLike(other Release) bool {
	return !slices.ContainsFunc(changes, func(c *Change) bool { return r.Has(c) != other.Has(c) })
}

// IsGuard reports whether a runtime key switches a change that routec follows in the newest release.
func IsGuard(key string) bool {
	return slices.ContainsFunc(changes, func(c *Change) bool {
		return c.Guard != "" && key == GuardPrefix+c.Guard && c.GuardUntil == Release{}
	})
}

// Guarded lists the changes that have a guard.
func Guarded() []*Change {
	return slices.DeleteFunc(slices.Clone(changes), func(c *Change) bool { return c.Guard == "" })
}

var changes []*Change

func change(c Change) *Change {
	changes = append(changes, &c)
	return &c
}

func since(minor int, guard string) *Change {
	return change(Change{Since: Release{Minor: minor}, Guard: guard})
}

// securityFix is one of those that came together in 1.39.1. That the older series got them was read in
// their release notes.
func securityFix(guard string) *Change {
	return change(Change{Since: Release{39, 1}, Backports: []Release{{36, 10}, {37, 6}, {38, 4}}, Guard: guard})
}

// These were measured, on the releases on both sides of each.
var (
	MatchHeadersSingly         = since(39, "match_headers_individually")
	TemplatesMixSegments       = since(39, "uri_template_mixed_variable_literals")
	StripParametersSingly      = securityFix("strip_path_parameters_per_segment")
	StripDotParameters         = securityFix("strip_dotdot_segments_with_parameters")
	RegexesReadBytes           = securityFix("re2_use_latin1_mode")
	AllowQueryMethod           = since(40, "http1_allow_query_method")
	SanitizeStreamDuration     = since(40, "sanitize_upstream_stream_duration_header")
	NoRedirectPrefixByTemplate = since(40, "disallow_redirect_prefix_rewrite_with_path_match_policy")
	CoalesceTakesEmpty         = since(40, "coalesce_formatter_accept_empty_values")

	// PrefixRewriteChecksPath leaves a path alone that has the prefix only once its parameters are cut.
	PrefixRewriteChecksPath = since(40, "")
	HostHeaderNameIsChecked = since(40, "")
)

// These were read in Envoy's changelogs and history. Those with a guard were also measured with it off.
var (
	RejectFragment          = since(20, "http_reject_path_with_fragment")
	QueryPresentMatchCounts = since(34, "enable_new_query_param_present_match_behavior")
	NoLookupByName          = change(Change{
		Since: Release{Minor: 22}, Guard: "no_extension_lookup_by_name", GuardUntil: Release{Minor: 39},
	})

	RegexEngineIsOptional = since(23, "")
	WeightsNeedNoTotal    = since(23, "")
	AppendActionWorks     = since(24, "")
	IgnoresTotalWeight    = since(24, "")
	// RedirectRegexIsWhole replaces the whole path by a redirect's regex_rewrite, and not just the prefix.
	RedirectRegexIsWhole = since(25, "")
	TemplateKeepsQuery   = since(25, "")
	// ConfigsNeedOwnName finds a per-route config only under its filter's name, and not the standard one too.
	ConfigsNeedOwnName   = since(29, "")
	UnsetAPIVersionIsV3  = since(31, "")
	NoClientIsInternal   = since(33, "")
	RuntimeKeyIsOptional = since(35, "")
	// RouterRepliesGetHeaders applies a route's changes of response headers to the router's own replies.
	RouterRepliesGetHeaders = since(35, "")
	SmallerHTTP2Limits      = since(36, "")
)
