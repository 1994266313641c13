package cli

import (
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
)

const (
	shopHost  = "virtual_hosts:\r\n- name: shop\r\n  domains: [a]\r\n  routes:\r\n  - route: {cluster: web}\r\n"
	oldRoutes = shopHost + "    match: {regex: '/a.*'}  # all of a\r\n"
	newRoutes = shopHost + "    match: {safe_regex: {regex: '/a.*'}}  # all of a\r\n"
)

func TestMigrateWritesEveryFileOrNone(t *testing.T) {
	lookahead := strings.Replace(oldRoutes, "/a.*", "/(?!a).*", 1)
	inFolder(t, map[string]string{"a.yaml": oldRoutes, "b.yaml": oldRoutes, "stops.yaml": lookahead})
	wantExit(t, run("", "migrate", "--write", "a.yaml", "stops.yaml"), No)
	wantText(t, "a.yaml", oldRoutes)
	wantText(t, "stops.yaml", lookahead)

	wantExit(t, run("", "migrate", "--write", "a.yaml", "b.yaml", "./a.yaml"), OK)
	wantText(t, "a.yaml", newRoutes)
	wantText(t, "b.yaml", newRoutes)
}

func TestGitAppliesThePatchOfAMigration(t *testing.T) {
	old := envoytest.Read(t, envoytest.Root("testdata", "migrate", "early-v2.yaml"))
	inFolder(t, map[string]string{"envoy.yaml": old, "a.yaml": oldRoutes})
	want := run("", "migrate", "envoy.yaml").stdout
	patch := run("", "migrate", "--diff", "envoy.yaml", "a.yaml")
	wantExit(t, patch, OK)
	wantText(t, "envoy.yaml", old)
	gitApply(t, patch.stdout)
	wantText(t, "envoy.yaml", want)
	wantText(t, "a.yaml", newRoutes)
}

func TestOnlyTheResultOfAMigrationHasItsCredentials(t *testing.T) {
	const context = "static_resources: {clusters: [{name: a, tls_context: {common_tls_context: {tls_certificates: " +
		"[{certificate_chain: {filename: a}, private_key: {filename: b}, password: {inline_string: KEY}}]}}}]}"
	for _, text := range []string{
		context,
		oldRoutes + "    " + adds("key: x-api-key, value: KEY"),
		shopHost + "    match: {regex: /a, headers: [{name: authorization, exact_match: Bearer KEY}]}",
	} {
		saveVersions(t, text)
		for _, flags := range []string{"--diff", "-o out.yaml", "--write"} {
			r := run("", strings.Fields("migrate --verbose old.yaml "+flags)...)
			wantExit(t, r, OK)
			wantNoKey(t, flags, r.stdout+r.stderr)
		}
		if got := envoytest.Read(t, "old.yaml"); strings.Count(got, oldKey) != strings.Count(text, "KEY") {
			t.Errorf("the result has lost a credential:\n%s", got)
		}
	}
}
