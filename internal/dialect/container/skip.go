package container

import (
	"regexp"
	"slices"
	"sync"
)

// The reasons for skipping something that looks like routes, as users read them.
const (
	SkipTemplate = "a template; render it and pipe it in"
	SkipGuess    = "not clearly Envoy's; name the file to check it"
	SkipForeign  = "another tool's Kubernetes object"
	SkipPatch    = "a patch to a place whose type is not known"
)

// signs are patterns that are compiled when first needed, since compiling them takes
// a thirtieth of a whole run.
type signs func() []*regexp.Regexp

func newSigns(patterns ...string) signs {
	return sync.OnceValue(func() (compiled []*regexp.Regexp) {
		for _, pattern := range patterns {
			compiled = append(compiled, regexp.MustCompile("(?s)"+pattern))
		}
		return compiled
	})
}

func (s signs) in(text string) bool {
	const maxSearched = 1 << 20
	text = text[:min(len(text), maxSearched)]
	return slices.ContainsFunc(s(), func(sign *regexp.Regexp) bool { return sign.MatchString(text) })
}

const (
	keyEnd    = `["'”]?[\s\x{a0}]*[:{]`
	hostsKey  = `\bvirtual_?[hH]osts` + keyEnd
	insideKey = `\b(domains|routes)` + keyEnd
	tableKey  = `\b(route_config|routeConfig)` + keyEnd
)

var (
	hostSigns  = newSigns(hostsKey+`.*`+insideKey, insideKey+`.*`+hostsKey)
	envoySigns = newSigns(
		tableKey+`.*`+hostsKey,
		hostsKey+`.*type\.googleapis\.com/envoy\.`, `type\.googleapis\.com/envoy\..*`+hostsKey,
		`\bstatic_resources`+keyEnd+`.*(HttpConnectionManager|type\.googleapis\.com/envoy\.|\blb_endpoints`+keyEnd+`)`,
		`\bdynamic_resources`+keyEnd+`.*\b[acl]ds_config`+keyEnd,
		`\bresources`+keyEnd+`.{0,80}/envoy\.config\.(listener\.v3\.Listener|cluster\.v3\.Cluster)\b`,
		// A route, and a route of v1.
		`\bmatch`+keyEnd+`.{0,80}\b(prefix|path|safe_regex|safeRegex)`+keyEnd+
			`.{0,400}\b(route`+keyEnd+`.{0,80}\b(cluster|weighted)|direct_response|(host|path|https)_redirect)`,
		`\bvirtual_hosts`+keyEnd+`.*\bprefix`+keyEnd+`.{0,400}\bcluster`+keyEnd,
		// A bare table that breaks before it has a whole route.
		`^(\s*#[^\n]*\n)*[\s{-]*("?name"?\s*:[^\n,]*,?\s*)?["“]?virtual_hosts`+keyEnd+`.*`+insideKey,
		`^\s*\{\s*("name"\s*:\s*"[^"]*",\s*)?"virtual_hosts"`,
		`\brouteGroup["']?\s*:`,
	)
)

// LooksLikeEnvoy reports whether text that cannot be parsed was clearly meant as
// one of Envoy's route tables.
func LooksLikeEnvoy(text string) bool { return envoySigns.in(text) }

// LooksLikeHosts reports whether such text has virtual hosts, which may be another tool's.
func LooksLikeHosts(text string) bool { return hostSigns.in(text) }

// LooksLikeRoutes reports whether such text may hold routes, Envoy's or not.
func LooksLikeRoutes(text string) bool { return LooksLikeHosts(text) || LooksLikeEnvoy(text) }
