package agreement

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/xdstext"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	"github.com/routec/routec/project"
)

// The files of testdata/verdicts/parts have a case a line: the rule that reports it or "ok", the
// place of a bootstrap that it goes into, and YAML in flow style. An indented line goes on with
// the one before. @Name stands for the "@type" whose name ends so, and $NAME for one of the pieces.

// places holds a bootstrap for each place, with %s where a case goes.
var places = map[string]string{
	"file":      "%s",
	"bootstrap": "static_resources: {clusters: [$CLUSTERS]}, %s",
	"static":    "static_resources: {%s}",
	"cluster":   "static_resources: {clusters: [$CLUSTERS, {name: c, %s}]}",
	"listeners": "static_resources: {clusters: [$CLUSTERS], listeners: [%s]}",
	"listener":  "static_resources: {clusters: [$CLUSTERS], listeners: [{$ADDRESS, %s}]}",
	"chains":    "static_resources: {clusters: [$CLUSTERS], listeners: [{$ADDRESS, $INSPECTOR, filter_chains: [%s]}]}",
	"network":   "static_resources: {clusters: [$CLUSTERS], listeners: [{$ADDRESS, filter_chains: [{filters: [%s]}]}]}",
}

// innerPlaces holds the places that lie inside another.
var innerPlaces = map[string]struct{ outer, text string }{
	"manager":    {"network", "{name: http, typed_config: {$MANAGER, $TABLE, http_filters: [$ROUTER], %s}}"},
	"filters":    {"network", "{name: http, typed_config: {$MANAGER, $TABLE, http_filters: [%s]}}"},
	"filter":     {"filters", "{name: f, typed_config: {%s}}, $ROUTER"},
	"log":        {"manager", "access_log: [{name: log, %s}]"},
	"tracer":     {"manager", "tracing: {provider: {name: tracer, typed_config: {%s}}}"},
	"server-tls": {"chains", "{$TCP, transport_socket: {name: tls, typed_config: {@DownstreamTlsContext, %s}}}"},
	"client-tls": {"cluster", "transport_socket: {name: tls, typed_config: {@UpstreamTlsContext, %s}}"},
	"options": {"cluster", "typed_extension_protocol_options: " +
		"{envoy.extensions.upstreams.http.v3.HttpProtocolOptions: {@http.v3.HttpProtocolOptions, %s}}"},
}

var pieces = strings.NewReplacer(
	"$CLUSTERS", "{name: web}, {name: grpc, http2_protocol_options: {}}",
	"$ADDRESS", "address: {socket_address: {address: 127.0.0.1, port_value: 8080}}",
	"$UDP", "address: {socket_address: {protocol: UDP, address: 127.0.0.1, port_value: 8080}}",
	"$INSPECTOR", "listener_filters: [{name: tls, typed_config: {@TlsInspector}}]",
	"$TCP", "filters: [{name: tcp, typed_config: {@TcpProxy, stat_prefix: t, cluster: web}}]",
	"$PROXY", "{name: tcp, typed_config: {@TcpProxy, stat_prefix: t, cluster: web}}",
	"$MANAGER", "@v3.HttpConnectionManager, stat_prefix: t",
	"$TABLE", "route_config: {}",
	"$ROUTER", "{name: router, typed_config: {@http.router.v3.Router}}",
	"$CERTIFICATE", "{certificate_chain: {filename: own.crt}, private_key: {filename: own.key}}",
	"$CHECK", "timeout: 1s, interval: 5s, unhealthy_threshold: 1, healthy_threshold: 1",
	"$KEYS", `local_jwks: {inline_string: '{"keys": [{"kty": "oct", "alg": "HS256", "k": "bm8ta2V5"}]}'}`,
)

var (
	typeMark = regexp.MustCompile(`([{ ])@([\w.]+)`)
	// An endpoint is written as <host>.
	endpointMark = regexp.MustCompile(`<([^<>]+)>`)
)

// expand writes out the short forms of a case.
func expand(t *testing.T, text string) string {
	t.Helper()
	text = endpointMark.ReplaceAllString(pieces.Replace(text),
		"{endpoint: {address: {socket_address: {address: '$1', port_value: 80}}}}")
	return typeMark.ReplaceAllStringFunc(text, func(mark string) string {
		names := slices.DeleteFunc(slices.Clone(types.Names()), func(name string) bool {
			return !strings.HasSuffix(name, "."+mark[2:]) || !strings.HasPrefix(name, "envoy.")
		})
		if len(names) != 1 {
			t.Fatalf("%s stands for %v", mark, names)
		}
		return mark[:1] + `"@type": ` + types.URLPrefix + names[0]
	})
}

// part is one case.
type part struct {
	line       string
	want, text string
}

func readParts(t *testing.T, path string) (parts []part) {
	t.Helper()
	joined := regexp.MustCompile(`\n +`).ReplaceAllString(envoytest.Read(t, path), " ")
	for line := range strings.Lines(joined) {
		words := strings.Fields(line)
		if len(words) == 0 || words[0] == "#" {
			continue
		}
		place, text := words[1], strings.Join(words[2:], " ")
		for ; places[place] == ""; place = innerPlaces[place].outer {
			if innerPlaces[place].text == "" {
				t.Fatalf("there is no place %q", place)
			}
			text = fmt.Sprintf(innerPlaces[place].text, text)
		}
		bootstrap := expand(t, "# A case.\n{"+fmt.Sprintf(places[place], text)+"}\n")
		parts = append(parts, part{line: strings.Join(words, " "), want: words[0], text: bootstrap})
	}
	return parts
}

func partFiles(t *testing.T) []string {
	t.Helper()
	return envoytest.Glob(t, envoytest.Root("testdata", "verdicts", "parts", "*.txt"), 1)
}

// lintText returns what routec lint says of a file.
func lintText(t *testing.T, name, text string) []ir.Diagnostic {
	t.Helper()
	inputs := []project.Input{{Name: name, Data: []byte(text), Stream: true}}
	var options project.LintOptions
	options.EnvoyVersion = envoytest.Version()
	report, err := project.Lint(t.Context(), inputs, options)
	if err != nil {
		t.Error(err)
		return nil
	}
	return report.Files[0].Findings
}

// Each mistake must give one finding. The .out file beside the cases has their words.
func TestParts(t *testing.T) {
	for _, path := range partFiles(t) {
		var messages strings.Builder
		for _, p := range readParts(t, path) {
			got := []string{}
			for _, d := range lintText(t, "t.yaml", p.text) {
				if d.Rule != "deprecated-field" {
					got = append(got, d.Rule)
					fmt.Fprintf(&messages, "%s: %s\n", d.Rule, strings.TrimSuffix(d.Message+"; "+d.Help, "; "))
				}
			}
			if p.want == "ok" && len(got) > 0 || p.want != "ok" && !slices.Equal(got, []string{p.want}) {
				t.Errorf("%s: got %v for: %s", filepath.Base(path), got, p.line)
			}
		}
		wantFile(t, strings.TrimSuffix(path, ".txt")+".out", messages.String())
	}
}

// keyFolder returns a folder with the certificate and the key that the fixtures name.
func keyFolder(t *testing.T) string {
	t.Helper()
	folder := t.TempDir()
	envoytest.WriteCertificate(t, folder, "own")
	return folder
}

// Validation passes these, so only a start can confirm them.
func TestEnvoyFailsAtStartWhereRoutecSaysSo(t *testing.T) {
	envoy := envoytest.Find(t)
	var failing []part
	for _, path := range partFiles(t) {
		isOther := func(p part) bool { return p.want != ruleid.FailsAtStart }
		failing = append(failing, slices.DeleteFunc(readParts(t, path), isOther)...)
	}
	if len(failing) < 5 {
		t.Errorf("there are only %d cases", len(failing))
	}
	for _, p := range failing {
		text := strings.Replace(p.text, "{", "{node: {id: a, cluster: a}, ", 1)
		_, refusal := envoy.ServeFolder(t, xdstext.Files{"envoy.yaml": text}.Write(t))
		if !strings.HasPrefix(refusal, "Envoy did not start") {
			t.Errorf("Envoy starts with: %s", p.line)
		}
	}
}

func TestPartsAgreeWithEnvoy(t *testing.T) {
	envoy := envoytest.Find(t)
	folder := keyFolder(t)
	isError := map[string]bool{}
	for _, rule := range lint.Rules() {
		isError[rule.ID] = rule.Severity == ir.Error
	}
	for _, path := range partFiles(t) {
		parts := readParts(t, path)
		parallel.For(len(parts), func(i int) {
			refusal := envoy.RefusalIn(t, folder, fmt.Sprint(i, ".yaml"), parts[i].text)
			if isError[parts[i].want] != (refusal != "") {
				t.Errorf("%s: Envoy says %q to: %s", filepath.Base(path), refusal, parts[i].line)
			}
		})
	}
}
