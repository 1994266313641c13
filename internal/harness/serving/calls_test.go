package serving

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/routec/routec/internal/harness/servetest"
)

// values are words to choose from. An unsound one may still pass: it is only meant to try lint.
type values struct{ sound, unsound string }

var paths = map[string]values{
	"path":   {"/ /a /a/b /b /a/1", "a /a?x /é /a#b"},
	"prefix": {"/ /a /a/ /a/b /b /b/", "a /a?x= /%"},
	"regexp": {`/a/[0-9]+ /(a|b) /b.* /a/b(/.*)?`, `/( /(?!a) /[0-9a-f]{64} /a** /(a)\1 /\pX /a{1001}`},
}

var attributes = []struct {
	name string
	values
}{
	{"Cluster", values{"a b c", "elsewhere"}},
	{"WeightedClusters", values{"a:1,b:3 c:5", "a:0,b:0 a a:-1 a:4294967295,b:1 :1"}},
	{"DirectResponseStatusCode", values{"200 410 503", "99 199 600 ok"}},
	{"DirectResponseBody", values{"hello 100% %REQ(x)%", strings.Repeat("long", 1025)}},
	{"RedirectStatusCode", values{"301 302 307", "200 304"}},
	{"RedirectPath", values{"/new /new?x=1", "/a\x00b new"}},
	{"RedirectHostName", values{"other.example", "a\x00b"}},
	{"RedirectScheme", values{"https", "ftp"}},
	{"RedirectPort", values{"8443", "-1 4294967296"}},
	{"RedirectStripQuery", values{"true false", "maybe"}},
	{"PrefixRewrite", values{"/ /v2/", "/a\x00b"}},
	{"HostHeader", values{"backend.example", "a\x00b"}},
	{"Timeout", values{"5s 1m", "-1s 5 99999999h"}},
	{"RequestHeaderToAdd1", values{"x-a=1 x-b=%REQ(:path)%", "host=h :path=/ x-a=%NOPE% x-a=100% =1 x-a"}},
	{"RequestHeaderToAdd2", values{"x-c=%START_TIME(%s)%", "x-c=%CEL(1+)% x-c=%START_TIME(%n)%"}},
	{"RequestHeadersToRemove", values{"x-a accept,x-b", "host :method ,"}},
	{"BasicAuth", values{"user:pass", "user a:100%"}},
	{"RetryOn", values{"5xx connect-failure,reset", "sometimes"}},
	{"NumRetries", values{"0 2", "-1 4294967296"}},
	{"PerTryTimeout", values{"2s", "-2s"}},
	{"RetryOnStatusCodes", values{"503,504", "x 99999999999"}},
	{"RequestMirrorCluster", values{"m1", "elsewhere"}},
	{"RequestMirrorPercentage", values{"12 100", "101 -1"}},
	{"CORSAllowMethods", values{"GET,POST", "a\x00b"}},
	{"ExtAuthz", values{"true false", "1"}},
	{"RateLimiting", values{"true false", "1"}},
}

// actions say what a route does. The empty one leaves it half made.
var actions = [][]string{
	{"Cluster=a"}, {"Cluster=b"}, {"WeightedClusters=a:1,c:1"}, {"DirectResponseStatusCode=200"},
	{"RedirectStatusCode=301", "RedirectPath=/moved"}, {},
}

// caller makes random writes. Its names and paths are few, so that they collide.
type caller struct{ *rand.Rand }

// word picks one of some words that are separated by spaces.
func (c caller) word(words string) string {
	choices := strings.Fields(words)
	return choices[c.IntN(len(choices))]
}

func (c caller) value(v values) string {
	if c.IntN(5) == 0 {
		return c.word(v.unsound)
	}
	return c.word(v.sound)
}

func (c caller) attribute() (name, value string) {
	chosen := attributes[c.IntN(len(attributes))]
	return chosen.name, c.value(chosen.values)
}

func (c caller) route(name string) string {
	var list []string
	for range c.IntN(3) {
		key, value := c.attribute()
		list = append(list, key+"="+value)
	}
	list = append(list, actions[c.IntN(len(actions))]...)
	pathType := c.word("path prefix prefix regexp")
	return servetest.Route(name, c.word("web web admin"), pathType+" "+c.value(paths[pathType]), list...)
}

// next returns a write for a server that is at some revision.
func (c caller) next(revision int) (request, body string) {
	name := fmt.Sprint("r", c.IntN(16))
	key, value := c.attribute()
	switch kind := c.IntN(20); {
	case kind < 6:
		return "POST /v1/routes", c.route(name)
	case kind < 10:
		return "POST /v1/routes/" + name, c.route(name)
	case kind < 16:
		data, _ := json.Marshal(map[string]string{"value": value})
		return "POST /v1/routes/" + name + "/attributes/" + key, string(data)
	case kind < 17:
		return "DELETE /v1/routes/" + name + "/attributes/" + c.word("Cluster RedirectPath "+key), ""
	case kind < 19:
		return "DELETE /v1/routes/" + name, ""
	}
	return fmt.Sprintf("POST /v1/history/%d/restore", max(revision-c.IntN(10), 0)), ""
}
