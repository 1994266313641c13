package router

import (
	"math"
	"strconv"
)

// GuardPrefix starts the runtime key of each switch by which Envoy brings back an older behaviour.
const GuardPrefix = "envoy.reloadable_features."

// Guard is the name of such a switch, without the prefix.
type Guard string

// The guards that routec follows. All are on unless the runtime turns them off.
const (
	RejectFragment          Guard = "http_reject_path_with_fragment"
	StripDotParameters      Guard = "strip_dotdot_segments_with_parameters"
	AllowQueryMethod        Guard = "http1_allow_query_method"
	SanitizeStreamDuration  Guard = "sanitize_upstream_stream_duration_header"
	MatchHeadersSingly      Guard = "match_headers_individually"
	StripParametersSingly   Guard = "strip_path_parameters_per_segment"
	QueryPresentMatchCounts Guard = "enable_new_query_param_present_match_behavior"
	RegexesReadBytes        Guard = "re2_use_latin1_mode"
)

// Guards lists the guards that routec follows.
var Guards = []Guard{
	RejectFragment, StripDotParameters, AllowQueryMethod, SanitizeStreamDuration,
	MatchHeadersSingly, StripParametersSingly, QueryPresentMatchCounts, RegexesReadBytes,
}

// IsOn reports whether a guard is on. A whole number counts as a boolean.
func (t *Table) IsOn(guard Guard) bool {
	if len(t.Surroundings.Runtime) == 0 {
		return true
	}
	value := t.Surroundings.Runtime[GuardPrefix+string(guard)]
	if value == "" {
		return true
	}
	number, err := strconv.ParseFloat(value, 64)
	return value != "false" && (err != nil || math.Abs(number) > 0)
}
