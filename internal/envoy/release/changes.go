package release

import (
	"slices"
	"strconv"

	"github.com/routec/routec/ir"
)

// Change is a behaviour that came in some release.
type Change struct {
	// Subject says what has changed, for a message.
	Subject string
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

// hasWith is Has for an Envoy with some runtime values. A whole number counts as a boolean.
func (r Release) hasWith(c *Change, runtime map[string]string) bool {
	isSwitchable := c.Guard != "" && (c.GuardUntil == Release{} || r.Before(c.GuardUntil))
	if len(runtime) == 0 || !isSwitchable {
		return r.Has(c)
	}
	value := runtime[GuardPrefix+c.Guard]
	number, err := strconv.ParseFloat(value, 64)
	isOff := value == "false" || err == nil && number == 0
	return r.Has(c) && !isOff
}

// IsOnIn reports whether the Envoy around a table has the behaviour, by its release and its runtime.
func (c *Change) IsOnIn(around *ir.Surroundings) bool {
	return Of(around.EnvoyVersion).hasWith(c, around.Runtime)
}

// BehavesLike reports whether two releases agree in every change that routec knows.
func (r Release) BehavesLike(other Release) bool {
	return !slices.ContainsFunc(changes, func(c *Change) bool { return r.Has(c) != other.Has(c) })
}

// ByGuard returns the change that a runtime key switches, or nil.
func ByGuard(key string) *Change {
	for _, c := range changes {
		if c.Guard != "" && key == GuardPrefix+c.Guard {
			return c
		}
	}
	return nil
}

// IsGuard reports whether a runtime key switches a change that routec follows in the newest release.
func IsGuard(key string) bool {
	c := ByGuard(key)
	return c != nil && c.GuardUntil == Release{}
}

var changes []*Change

func change(c Change) *Change {
	changes = append(changes, &c)
	return &c
}

func since(minor int, subject string) *Change { return guarded(minor, subject, "") }

func guarded(minor int, subject, guard string) *Change {
	return change(Change{Subject: subject, Since: Release{Minor: minor}, Guard: guard})
}

// securityFix is one of those that came together in 1.39.1. That the older series got them was read in
// their release notes.
func securityFix(subject, guard string) *Change {
	backports := []Release{{36, 10}, {37, 6}, {38, 4}}
	return change(Change{Subject: subject, Since: Release{39, 1}, Backports: backports, Guard: guard})
}

// These were measured, on the releases on both sides of each.
var (
	MatchHeadersSingly     = guarded(39, "repeated headers", "match_headers_individually")
	TemplatesMixSegments   = guarded(39, "variables within a segment", "uri_template_mixed_variable_literals")
	StripParametersSingly  = securityFix("path parameters", "strip_path_parameters_per_segment")
	StripDotParameters     = securityFix("parameters on dot segments", "strip_dotdot_segments_with_parameters")
	RegexesReadBytes       = securityFix("regexes on text that is not ASCII", "re2_use_latin1_mode")
	AllowQueryMethod       = guarded(40, "the method QUERY", "http1_allow_query_method")
	SanitizeStreamDuration = guarded(40, "a client's stream duration", "sanitize_upstream_stream_duration_header")
	JSONOmitsEmpty         = guarded(40, "omit_empty_values in JSON", "json_formatter_omit_empty_values")
	CoalesceTakesEmpty     = guarded(40, "empty values in COALESCE", "coalesce_formatter_accept_empty_values")

	NoRedirectPrefixByTemplate = guarded(40, "a redirect's prefix_rewrite with a template",
		"disallow_redirect_prefix_rewrite_with_path_match_policy")
	// PrefixRewriteChecksPath leaves a path alone that has the prefix only once its parameters are cut.
	PrefixRewriteChecksPath = since(40, "prefix_rewrite across a path parameter")
	AddedTLVsAreChecked     = guarded(40, "the PROXY protocol's added_tlvs", "proxy_protocol_added_tlvs_format_string")
	// RouteSecretsAreLazy asks for the secrets of a per-route config only once they are needed.
	RouteSecretsAreLazy = since(40, "the secrets of a per-route config")
	// EmptyRewriteIsSkipped leaves a path alone that a regex_rewrite would make empty.
	EmptyRewriteIsSkipped = since(37, "a rewrite that leaves no path")
	// NewerYAMLReader takes a lone CR for the end of a line, and refuses a comma in the first column.
	NewerYAMLReader = since(38, "the reader of YAML")
)

// These were read in Envoy's changelogs and history. Those with a guard were also measured with it off.
var (
	RejectFragment          = guarded(20, "fragments in a path", "http_reject_path_with_fragment")
	QueryPresentMatchCounts = guarded(34, "a query's present_match", "enable_new_query_param_present_match_behavior")
	NoLookupByName          = change(Change{
		Subject:    "finding an extension by its name",
		Since:      Release{Minor: 22},
		Guard:      "no_extension_lookup_by_name",
		GuardUntil: Release{Minor: 39},
	})

	RegexEngineIsOptional = since(23, "the need for google_re2")
	WeightsNeedNoTotal    = since(23, "the need for total_weight")
	AppendActionWorks     = since(24, "append_action")
	IgnoresTotalWeight    = since(24, "total_weight")
	// RedirectRegexIsWhole replaces the whole path by a redirect's regex_rewrite, and not just the prefix.
	RedirectRegexIsWhole = since(25, "a redirect's regex_rewrite")
	TemplateKeepsQuery   = since(25, "the query after a template's rewrite")
	// ConfigsNeedOwnName finds a per-route config only under its filter's name, and not the standard one too.
	ConfigsNeedOwnName   = since(29, "the names of per-route configs")
	UnsetAPIVersionIsV3  = since(31, "the default API version")
	NoClientIsInternal   = since(33, "which clients are internal")
	RuntimeKeyIsOptional = since(35, "the need for runtime_key")
	// RouterRepliesGetHeaders applies a route's changes of response headers to the router's own replies.
	RouterRepliesGetHeaders = since(35, "the headers of the router's own replies")
	SmallerHTTP2Limits      = since(36, "the default limits of HTTP/2")
)
