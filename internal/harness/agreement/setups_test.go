package agreement

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/simulate"
)

// The files of testdata/setups have mistakes that Envoy loads. Each case is a paragraph: a title, and
// then a key and a value on each line. [[this|that]] is how the bad bootstrap and the good one differ.
// The short forms are those of testdata/verdicts/parts.
//
//	rule    the one finding of the bad bootstrap; the good one has none
//	send    a request: its method, its URL, and headers after " + "; "twice" before it repeats it
//	see     what to look at, and its value; - is none, and ! before a value means any other
//
// The other keys are parts of setupText. A part that has a default is left out by writing -.
const setupText = `# A case.
{static_resources: {
  listeners: [{address: {socket_address: {address: 127.0.0.1, port_value: $PORT}}, $listener filter_chains: [{
    $chain filters: [{name: http, typed_config: {$MANAGER, $manager http_filters: [$filters $router],
      route_config: {virtual_hosts: [{name: h, domains: [$domains], $host routes: [$routes]}]}}}]}]}],
  clusters: [
    {name: a, $cluster load_assignment: {cluster_name: a, endpoints: [{lb_endpoints: [
      {endpoint: {$endpoint address: {socket_address: {address: 127.0.0.1, port_value: $port}}}}]}]}},
    {name: b, load_assignment: {cluster_name: b, endpoints: [{lb_endpoints: [
      {endpoint: {address: {socket_address: {address: 127.0.0.1, port_value: $UPSTREAM_B}}}}]}]}}]}}
`

var setupDefaults = map[string]string{
	"domains": `"*"`,
	"routes":  "$TO_A",
	"router":  "$ROUTER",
	"port":    "$UPSTREAM_A",
}

var setupPieces = strings.NewReplacer(
	"$TO_A", "{match: {prefix: /}, route: {cluster: a}}",
	"$TO_B", "{match: {prefix: /}, route: {cluster: b}}",
	"$CORS", "{name: cors, typed_config: {@Cors}}",
	"$POLICY", `cors: {@cors.v3.CorsPolicy, allow_origin_string_match: [{exact: "https://app.test"}],
		allow_methods: "GET, PUT", allow_headers: "authorization, x-key"}`,
	"$PREFLIGHT", "origin: https://app.test + access-control-request-method: PUT",
	"$AUTHZ", `@http.ext_authz.v3.ExtAuthz, http_service: {server_uri: {uri: "http://auth", cluster: b, timeout: 1s}}`,
	"$JWT", "@JwtAuthentication, providers: {p: {$KEYS}}",
	"$TIDY", "normalize_path: true, merge_slashes: true, path_with_escaped_slashes_action: UNESCAPE_AND_FORWARD",
	"$LIMIT", "@http.local_ratelimit.v3.LocalRateLimit, stat_prefix: l",
	"$ONE", "token_bucket: {max_tokens: 1, fill_interval: 60s}",
	"$MANY", "token_bucket: {max_tokens: 9, fill_interval: 60s}",
	"$ENABLED", "filter_enabled: {default_value: {numerator: 100}}",
	"$ENFORCED", "filter_enforced: {default_value: {numerator: 100}}",
	"$HTTP2", "typed_extension_protocol_options: {envoy.extensions.upstreams.http.v3.HttpProtocolOptions: "+
		"{@http.v3.HttpProtocolOptions, explicit_http_config: {http2_protocol_options: {}}}}",
	"$CODEC", "{name: codec, typed_config: {@UpstreamCodec}}",
	"$MUTATED", `{match: {prefix: /}, route: {cluster: a}, typed_per_filter_config: {mutate: {@HeaderMutationPerRoute,
		mutations: {request_mutations: [{append: {header: {key: x-added, value: "yes"}}}]}}}}`,
	// shop.Orders/List is bound to GET /v1/orders.
	"$TRANSCODER", "@GrpcJsonTranscoder, services: [shop.Orders], proto_descriptor_bin: "+
		"ClQKB28ucHJvdG8SBHNob3AiAwoBRTI2"+
		"CgZPcmRlcnMSLAoETGlzdBIHLnNob3AuRRoHLnNob3AuRSISgtPkkwIMEgovdjEvb3JkZXJzYgZwcm90bzM=",
	"$TOKEN", signedToken(`{"plan": "gold"}`),
)

// signedToken returns a JWT for the key in $KEYS.
func signedToken(claims string) string {
	encode := base64.RawURLEncoding.EncodeToString
	body := encode([]byte(`{"alg": "HS256"}`)) + "." + encode([]byte(claims))
	signature := hmac.New(sha256.New, []byte("no-key"))
	signature.Write([]byte(body))
	return body + "." + encode(signature.Sum(nil))
}

// setup is the bad or the good side of one case.
type setup struct {
	title  string
	isBad  bool
	values map[string]string
}

var alternatives = regexp.MustCompile(`\[\[(.*?)\|(.*?)\]\]([^\]]|$)`)

func readSetups(t *testing.T, path string) (setups []setup) {
	t.Helper()
	joined := regexp.MustCompile(`\n +`).ReplaceAllString(envoytest.Read(t, path), " ")
	for paragraph := range strings.SplitSeq(strings.TrimSpace(joined), "\n\n") {
		title, rest, _ := strings.Cut(paragraph, "\n")
		for side, choice := range []string{"${1}${3}", "${2}${3}"} {
			s := setup{title: strings.TrimPrefix(title, "# "), isBad: side == 0, values: map[string]string{}}
			for line := range strings.Lines(rest) {
				key, value, _ := strings.Cut(strings.TrimSpace(line), " ")
				s.values[key] = strings.TrimSpace(alternatives.ReplaceAllString(value, choice))
			}
			setups = append(setups, s)
		}
	}
	return setups
}

func (s setup) String() string {
	return s.title + map[bool]string{true: " (bad)", false: " (good)"}[s.isBad]
}

// bootstrap returns the text for some ports: the listener's, the two upstreams', and the one for $HTTPS.
func (s setup) bootstrap(t *testing.T, listener, a, b, https int) string {
	t.Helper()
	text := regexp.MustCompile(`\$[a-z]+ ?`).ReplaceAllStringFunc(setupText, func(mark string) string {
		key := strings.TrimSpace(mark[1:])
		value := cmp.Or(s.values[key], setupDefaults[key])
		if value == "-" {
			return ""
		}
		if value != "" && strings.HasSuffix(mark, " ") {
			value += ", "
		}
		return value
	})
	ports := strings.NewReplacer("$PORT", strconv.Itoa(listener), "$HTTPS", strconv.Itoa(https),
		"$UPSTREAM_A", strconv.Itoa(a), "$UPSTREAM_B", strconv.Itoa(b))
	return expand(t, ports.Replace(setupPieces.Replace(text)))
}

func setupFiles(t *testing.T) []string {
	t.Helper()
	return envoytest.Glob(t, envoytest.Root("testdata", "setups", "*.txt"), 4)
}

func TestSetups(t *testing.T) {
	for _, path := range setupFiles(t) {
		var messages strings.Builder
		for _, s := range readSetups(t, path) {
			var got, want []string
			for _, d := range lintText(t, "t.yaml", s.bootstrap(t, 8080, 9001, 9002, 443)) {
				got = append(got, d.Rule)
				fmt.Fprintf(&messages, "%s: %s; %s\n", d.Rule, d.Message, d.Help)
			}
			if s.isBad {
				want = []string{s.values["rule"]}
			}
			if !slices.Equal(got, want) {
				t.Errorf("%s: got %v, want %v", s, got, want)
			}
		}
		wantFile(t, strings.TrimSuffix(path, ".txt")+".out", messages.String())
	}
}

func TestSetupsGoWrongOnEnvoy(t *testing.T) {
	envoy := envoytest.Find(t)
	for _, path := range setupFiles(t) {
		for _, s := range readSetups(t, path) {
			t.Run(filepath.Base(path)+"/"+s.String(), func(t *testing.T) {
				t.Parallel()
				server := envoy.ServeWritten(t, keyFolder(t), func(upstreams []int) string {
					return s.bootstrap(t, 0, upstreams[0], upstreams[1], upstreams[0])
				})
				what, want, _ := strings.Cut(s.values["see"], " ")
				got := cmp.Or(s.observe(t, server, what), "-")
				if other, isNegated := strings.CutPrefix(want, "!"); isNegated == (got == other) {
					t.Errorf("%s is %q, want %q", what, got, want)
				}
			})
		}
	}
}

func (s setup) observe(t *testing.T, server *envoytest.Server, what string) string {
	t.Helper()
	if what == "alpn" {
		return server.Negotiated(t, 0)
	}
	line, isRepeated := strings.CutPrefix(setupPieces.Replace(s.values["send"]), "twice ")
	call := envoytest.Call{Request: requestOf(line)}
	if isRepeated {
		server.Call(call)
	}
	if what == "clusters" {
		return strconv.Itoa(countClusters(server, call))
	}
	reply := server.Call(call)
	if pattern, isCounter := strings.CutPrefix(what, "counter:"); isCounter {
		return server.FirstCounted(t, url.QueryEscape(pattern))
	}
	upstream := cmp.Or(reply.Upstream, &envoytest.Arrival{})
	seen := map[string]string{
		"status":  strconv.Itoa(reply.Status),
		"cluster": upstream.Cluster,
		"path":    upstream.Target,
	}
	if name, isOfUpstream := strings.CutPrefix(what, "upstream:"); isOfUpstream {
		return upstream.Headers[name]
	}
	if name, isOfReply := strings.CutPrefix(what, "reply:"); isOfReply {
		return reply.Headers[name]
	}
	return seen[what]
}

// countClusters repeats a call so often that chance will not send it to only one of two clusters.
func countClusters(server *envoytest.Server, call envoytest.Call) int {
	reached := map[string]bool{}
	for range 40 {
		reached[cmp.Or(server.Call(call).Upstream, &envoytest.Arrival{}).Cluster] = true
	}
	return len(reached)
}

func requestOf(line string) simulate.Request {
	parts := strings.Split(line, " + ")
	method, target, _ := strings.Cut(parts[0], " ")
	r := simulate.Request{Method: method, Headers: map[string]simulate.Values{}}
	if rest, isTLS := strings.CutPrefix(target, "https://"); isTLS {
		r.Scheme = "https"
		target = rest
	}
	r.Host = target
	if slash := strings.IndexByte(target, '/'); slash >= 0 {
		r.Host = target[:slash]
		r.Path = target[slash:]
	}
	for _, header := range parts[1:] {
		name, value, _ := strings.Cut(header, ": ")
		r.Headers[name] = []string{value}
	}
	return r
}
