package agreement

import (
	"slices"
	"strconv"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/simulate"
)

// probe is a bootstrap with the parts of setupText, and what becomes of one request to it.
type probe struct {
	name  string
	parts map[string]string
	// request is written as for a setup, and certificate is the state of the client's.
	request, certificate string
	// want is a cluster or a status, and 0 for a connection without an answer.
	want string
	// rules are those of the findings.
	rules []string
}

const (
	optionalPlugin = `{extension: {name: p, typed_config: {"@type": type.googleapis.com/google.protobuf.Struct}},
		is_optional: true}`
	toFirstChain = `action: {name: to, typed_config: {"@type": type.googleapis.com/google.protobuf.StringValue,
		value: first}}`
)

func byCertificate(state, context string) map[string]string {
	return map[string]string{
		"chain": "transport_socket: {name: tls, typed_config: {@DownstreamTlsContext, " +
			"common_tls_context: {tls_certificates: [$CERTIFICATE], " + context + "}}}",
		"routes": "{match: {prefix: /, tls_context: {" + state + ": true}}, route: {cluster: a}}, $TO_B",
	}
}

// byServerName has a matcher whose tree has some branches. more is added to the matcher.
func byServerName(branches, more string) map[string]string {
	return map[string]string{
		"chain": "name: first",
		"listener": "$INSPECTOR, filter_chain_matcher: {matcher_tree: {input: {name: in, typed_config: " +
			"{@network.v3.ServerNameInput}}, " + branches + "}, " + more + "}",
	}
}

func probes() []probe {
	const (
		acceptsAny = "validation_context: {trust_chain_verification: ACCEPT_UNTRUSTED}"
		trustsOwn  = "validation_context: {trusted_ca: {filename: own.crt}, trust_chain_verification: ACCEPT_UNTRUSTED}"
		plain      = "GET a.test/"
		secure     = "GET https://a.test/"
		emptyKey   = "{map: {'': {" + toFirstChain + "}}}"
		goesOn     = "on_no_match: {" + toFirstChain + ", keep_matching: true}"
		otherwise  = "on_no_match: {" + toFirstChain + "}"
	)
	dead := []string{"unreachable-route"}
	withPlugin := map[string]string{
		"routes": "{match: {prefix: /}, route: {inline_cluster_specifier_plugin: " + optionalPlugin + "}}, $TO_B",
	}
	return []probe{
		{"an optional plugin that Envoy lacks", withPlugin, plain, "", "b", []string{"unknown-type"}},
		{"no validation context", byCertificate("presented", ""), secure, "presented", "b", dead},
		{"an empty one", byCertificate("presented", "validation_context: {}"), secure, "presented", "b", dead},
		{"one that accepts any", byCertificate("presented", acceptsAny), secure, "presented", "a", nil},
		{"one that validates none", byCertificate("validated", acceptsAny), secure, "validated", "b", dead},
		{"one with an authority", byCertificate("presented", trustsOwn), secure, "presented", "a", nil},
		{"no name, and the empty prefix", byServerName("prefix_match_map: "+emptyKey, ""), plain, "", "0", nil},
		{"no name, and the empty key", byServerName("exact_match_map: "+emptyKey, ""), plain, "", "0", nil},
		{"no name, and a default", byServerName("exact_match_map: "+emptyKey, otherwise), plain, "", "a", nil},
		{"keep_matching", byServerName("exact_match_map: "+emptyKey, goesOn), plain, "", "0", []string{"dead-chain"}},
	}
}

func (p probe) call() envoytest.Call {
	call := envoytest.Call{Request: requestOf(p.request)}
	call.ClientCert = p.certificate
	return call
}

func TestProbes(t *testing.T) {
	for _, p := range probes() {
		text := setup{values: p.parts}.bootstrap(t, 8080, 9001, 9002, 443)
		var rules []string
		for _, d := range lintText(t, "t.yaml", text) {
			rules = append(rules, d.Rule)
		}
		if !slices.Equal(rules, p.rules) {
			t.Errorf("%s: got the findings %v, want %v", p.name, rules, p.rules)
		}
		o := loadProject(t, "t.yaml", text).Router().Route(p.call().Request)
		got := o.Cluster
		if o.Action == simulate.None {
			got = strconv.Itoa(o.Status)
		}
		if got != p.want {
			t.Errorf("%s: got %+v, want %s", p.name, o, p.want)
		}
	}
}

func TestProbesAgreeWithEnvoy(t *testing.T) {
	envoy := envoytest.Find(t)
	for _, p := range probes() {
		t.Run(p.name, func(t *testing.T) {
			t.Parallel()
			server := envoy.ServeWritten(t, keyFolder(t), func(upstreams []int) string {
				return setup{values: p.parts}.bootstrap(t, 0, upstreams[0], upstreams[1], upstreams[0])
			})
			reply := server.Call(p.call())
			got := strconv.Itoa(reply.Status)
			if reply.Upstream != nil {
				got = reply.Upstream.Cluster
			}
			if got != p.want {
				t.Errorf("got %s, want %s", got, p.want)
			}
		})
	}
}
