package cli

import (
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
)

// byCookie needs Envoy 1.37.
const byCookie = shopHost + "    match: {prefix: /, cookies: [{name: a, string_match: {exact: b}}]}"

func TestTheFlagWinsOverTheSettingsAndThoseOverADump(t *testing.T) {
	dump := envoytest.Read(t, envoytest.Root("testdata", "releases", "dump.json"))
	inFolder(t, map[string]string{
		"dump.json":            dump,
		"set/.routec.yaml":     "envoy_version: 1.36.2\noverrides: [{paths: [canary/], envoy_version: 1.40}]",
		"set/a.yaml":           byCookie,
		"set/dump.json":        dump,
		"set/canary/a.yaml":    byCookie,
		"tests.yaml":           "tests: [{test_name: a, input: {authority: a, path: /, method: GET}, validate: {}}]",
		"too-old/.routec.yaml": "envoy_version: 1.4",
		"too-old/a.yaml":       byCookie,
	})
	for command, want := range map[string]string{
		"lint dump.json":                        "Envoy 1.36.4 has no field cookies",
		"lint dump.json --envoy-version 1.37.0": "",
		"lint set/dump.json":                    "Envoy 1.36.2 has no field cookies",
		"lint set/a.yaml":                       "Envoy 1.36.2 has no field cookies",
		"lint set/a.yaml --envoy-version 1.40":  "",
		"lint set/canary/a.yaml":                "",
		"lint too-old/a.yaml":                   "1.4 is older",
		"compile set/a.yaml":                    "Envoy 1.36.2 has no field cookies",
		"migrate set/a.yaml":                    "Envoy 1.36.2 has no field cookies",
		"simulate -c set/a.yaml a/":             "Envoy 1.36.2 has no field cookies",
		"test -c set/a.yaml -t tests.yaml":      "Envoy 1.36.2 has no field cookies",
		"diff set/canary/a.yaml set/a.yaml":     "Envoy 1.36.2 has no field cookies",
	} {
		r := run("", strings.Fields(command)...)
		// A dump has loaded, so it gets only a warning.
		passes := want == "" || strings.Contains(command, "dump.json")
		if output := r.stdout + r.stderr; !strings.Contains(output, want) || (r.exit == OK) != passes {
			t.Errorf("%s: got exit %d and:\n%s", command, r.exit, output)
		}
	}
}

func TestServeTakesOnlyTheReleaseFromTheSettings(t *testing.T) {
	for settings, want := range map[string]string{
		"envoy_version: 1.20": "how Envoy 1.20.7 behaves was read",
		"envoy_version: 9":    `"9" is not a release of Envoy`,
		"unknown: 1":          "",
	} {
		inFolder(t, map[string]string{".routec.yaml": settings})
		r := run("", "serve", "--group", "web", "--print-bootstrap")
		if !strings.Contains(r.stderr, want) || (r.exit == OK) == strings.Contains(want, "not a release") {
			t.Errorf("%s: got exit %d and:\n%s", settings, r.exit, r.stderr)
		}
	}
}

func TestThePrintedBootstrapFitsItsRelease(t *testing.T) {
	inFolder(t, nil)
	for _, version := range []string{"1.20", "1.25", "1.26", "1.36.4"} {
		r := run("", "serve", "--cluster", "a=web.test:80", "--print-bootstrap", "--envoy-version", version)
		wantExit(t, run(r.stdout, "lint", "-", "--envoy-version", version), OK)
	}
}
