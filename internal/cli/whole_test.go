package cli

import (
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
)

func TestAMistakeOutsideTheTablesStopsOnlyLint(t *testing.T) {
	inFolder(t, map[string]string{
		"envoy.yaml": envoytest.Read(t, envoytest.Root("testdata", "whole", "envoy.yaml")),
		"tests.yaml": "tests: [{test_name: a, input: {authority: a.test, path: /, method: GET}, " +
			"validate: {cluster_name: web}}]",
	})
	wantExit(t, run("", "lint", "envoy.yaml"), No)
	for _, line := range []string{
		"routec compile envoy.yaml",
		"routec compile --modernize envoy.yaml",
		"routec simulate -c envoy.yaml GET a.test/",
		"routec test -c envoy.yaml -t tests.yaml",
	} {
		if r := runLine(t, line); r.exit != OK {
			t.Errorf("%s:\n%s%s", line, r.stderr, r.stdout)
		}
	}
}

func TestWhatIsLintedWithoutATable(t *testing.T) {
	const slip = "clusters: [{name: a, connect_timeout: 5ms}]"
	for name, c := range map[string]struct {
		text     string
		hasError bool
	}{
		"a bootstrap":              {"static_resources: {" + slip + "}", true},
		"a misspelt bootstrap":     {"static_resource: {" + slip + "}", true},
		"one among a chart's keys": {"image: a\nenvoy: {static_resources: {" + slip + "}}", true},
		"a part of one there":      {"image: a\nenvoy: {static_resources: {clusters: [{type: STRICT_DNS}]}}", false},
		"a v2 bootstrap":           {"static_resources: {clusters: [{name: a, hosts: []}]}", false},
		"another tool's clusters":  {slip, false},
		"placeholders": {"static_resources:\n  listeners: ${LISTENERS}\n  clusters:\n  - name: {{ a }}\n" +
			"    type: ${TYPE}\n  - name: {{ a }}\n    load_assignment: {{ b }}\n  - {{ more }}", false},
	} {
		inFolder(t, map[string]string{"a.yaml": c.text})
		if r := run("", "lint"); (r.exit != OK) != c.hasError {
			t.Errorf("%s:\n%s%s", name, r.stderr, r.stdout)
		}
	}
}

func TestAPlaceholderBringsNoWarningAboutFilters(t *testing.T) {
	const open = `{match: {prefix: /public/}, route: {cluster: a}, typed_per_filter_config: {auth: {` +
		filterTypes + `ext_authz.v3.ExtAuthzPerRoute, disabled: true}}}, {match: {prefix: /}, route: {cluster: a}}`
	auth := envoytest.Filter("auth", "ext_authz.v3.ExtAuthz",
		"grpc_service: {google_grpc: {target_uri: a, stat_prefix: a}}")
	wantExit(t, run(envoytest.Sample{Routes: open, Filters: auth}.String(), "lint", "--fail-on", "warning", "-"), No)
	for _, sample := range []envoytest.Sample{
		{Routes: open, Filters: auth, Manager: "normalize_path: ${TIDY}"},
		{Routes: open, Filters: "${FILTERS}"},
		{Routes: open, Filters: "{name: $AUTH_NAME, typed_config: $AUTH_CONFIG}"},
	} {
		if r := run(sample.String(), "lint", "-"); r.stdout != "" {
			t.Error(r.stdout)
		}
	}
}

func TestAWarningOutsideTheTablesCanBeSuppressed(t *testing.T) {
	fault := envoytest.Filter("fault", "fault.v3.HTTPFault", "abort: {http_status: 503}")
	text := envoytest.Sample{Filters: fault}.String()
	wantExit(t, run(text, "lint", "--fail-on", "warning", "-"), No)
	before, _, _ := strings.Cut(text, "abort")
	start := strings.LastIndexByte(before, '\n') + 1
	text = text[:start] + "# routec:ignore ineffective-config\n" + text[start:]
	if r := run(text, "lint", "-"); r.stdout != "" {
		t.Error(r.stdout)
	}
}
