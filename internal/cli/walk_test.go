package cli

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/internal/dialect/container"
)

func TestAWalkHeedsGitignore(t *testing.T) {
	files := map[string]string{
		".git/info/exclude": "local.yaml",
		".gitignore":        "build/\n*.gen.yaml\n!keep.gen.yaml\n/top.yaml\n",
		"a/.gitignore":      "**/deep/*.yaml",
		"a/broken.json":     "{",
		"descriptors.pb":    "\n\x05\x00\x01\x02",
	}
	ignored := []string{"build/r.yaml", "x.gen.yaml", "top.yaml", "local.yaml", "a/b/deep/r.yaml", "notes.txt"}
	want := []string{"a/top.yaml", "deep/with space.YML", "keep.gen.yaml"}
	for _, path := range slices.Concat(ignored, want) {
		files[path] = deadRoute
	}
	inFolder(t, files)
	var report struct{ Diagnostics []struct{ File string } }
	if err := json.Unmarshal([]byte(run("", "lint", "--format", "json").stdout), &report); err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, d := range report.Diagnostics {
		got = append(got, filepath.ToSlash(d.File))
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// otherToolsFiles holds files by name, under the reason that is given for skipping them.
var otherToolsFiles = map[string]map[string]string{
	container.SkipForeign: {
		"gloo.yaml": object + "spec: {virtualHost: {domains: [a.test], routes: [{matchers: [{prefix: /}]}]}}",
		"crd.yaml":  object + "spec: {virtualHosts: " + slipped + "}",
		"list.yaml": "items:\n- {apiVersion: a/v1, kind: A, spec: {virtual_hosts: " + slipped + "}}",
	},
	container.SkipGuess: {
		"gloo-file.yaml": "metadata: {name: a}\nvirtualHost: {domains: [a.test], routes: [{matchers: [{prefix: /}]}]}",
		"values.yaml":    "envoy: {virtualHosts: [{name: a, domains: [a.test], routes: [{prefix: /, cluster: web}]}]}",
		"top.yaml":       "virtualHosts: [{name: a, domains: [a.test], routes: [{prefix: /, service: web, port: 80}]}]",
		"camel.yaml":     "virtualHosts: [{name: a, domains: [a.test], routes: [{prefix: /, cluster: web}]}]",
		"mixed.yaml":     "replicas: 1\nvirtualHosts: " + slipped,
		"apache.yaml":    "virtual_hosts: [{name: a, domains: [a.test]}]",
		"apps.yaml":      "- {cluster: prod, path: apps/shop}",
		"broken.yaml":    "virtualHosts:\n- domains: [a.test\n",
		"snippet.yaml": object + "spec:\n  value: |\n    domains: [a.test]\n" +
			"    routes: [{match: {prefix: /}, route: {cluster: web}}]\n",
	},
	container.SkipPatch: {
		"patch.yaml": "kind: EnvoyFilter\nspec: {configPatches: [{applyTo: ROUTE, patch: {value: {}}}]}",
	},
	container.SkipTemplate: {
		"chart.yaml":     "virtual_hosts:\n{{- range .hosts }}\n- domains: [a.test]\n{{- end }}\n",
		"envoy.yaml.erb": "virtual_hosts:\n<% hosts.each do |h| %>\n- domains: [a.test]\n<% end %>\n",
	},
	// These are skipped in silence.
	"": {
		"name.yaml": "name: shop",
		"name.pb":   "\n\x04shop",
	},
}

const (
	// slipped are Envoy's hosts, with one mistake that has a fix.
	slipped = "[{name: a, domains: [a.test], routes: [{match: {prefix: /}, route: {cluster: web, timeout: 5ms}}]}]"
	object  = "apiVersion: acme.test/v1\nkind: Gateway\n"
)

func TestAWalkLeavesOtherToolsFilesAlone(t *testing.T) {
	for reason, files := range otherToolsFiles {
		for name, text := range files {
			t.Run(name, func(t *testing.T) {
				inFolder(t, map[string]string{name: text})
				for _, paths := range []string{"", "--skip-unrelated " + name} {
					r := runLine(t, "routec lint --fix -v --fail-on note "+paths)
					wantExit(t, r, OK)
					isListed := strings.Contains(r.stdout, reason+"\n    "+name)
					if isListed != (reason != "") {
						t.Errorf("want the reason %q in:\n%s", reason, r.stdout)
					}
				}
				run("", "lint", "--fix", name)
				wantText(t, name, text)
			})
		}
	}
}

func TestAWalkFindsEnvoysTablesInOtherFiles(t *testing.T) {
	for name, text := range map[string]string{
		"bare.yaml":   "virtualHosts: " + slipped,
		"values.yaml": "replicas: 1\nenvoy: {routes: {virtual_hosts: " + slipped + "}}",
		"typed.yaml": object + `spec: {resources: [` +
			`{"@type": type.googleapis.com/envoy.config.route.v3.RouteConfiguration, virtual_hosts: ` + slipped + "}]}",
		"configmap.yaml":      object + "data:\n  rds.yaml: |\n    virtual_hosts: " + slipped,
		"kustomization.yaml":  "configMapGenerator:\n- literals:\n  - |\n    rds.yaml=virtual_hosts: " + slipped,
		"envoy.yaml.template": "name: {{ .Name }}-${ZONE}\nvirtual_hosts: " + slipped,
		// Helm reads this text, and Envoy only what Helm makes of it.
		"helm-yaml.yaml": "resources: {limits: {cpu: 1}}\nshared: &s {a: b?c}\n" +
			"envoy: {<<: *s, route_config: {virtual_hosts: " + slipped + "}}",
	} {
		t.Run(name, func(t *testing.T) {
			inFolder(t, map[string]string{name: text})
			wantExit(t, run("", "lint", "--fix"), OK)
			wantText(t, name, strings.Replace(text, "5ms", "0.005s", 1))
		})
	}
}

func TestAWalkFailsATableThatIsBadlyBroken(t *testing.T) {
	for _, text := range []string{
		"name: a\nstray: 1\nvirtual_hosts: " + slipped,
		"virtual_hosts: [{name: a, domains: [a.test], routes: [{prefix: /}]}]",
		"virtual_hosts: [{name: a, domains: [a.test], routes: [{match: {prefx: /}}]}]",
		"virtual_host: " + slipped,
		"# The shop.\nvirtual_hosts:\n- name: a\n  domains: [a.test\n",
	} {
		inFolder(t, map[string]string{"routes.yaml": text})
		if r := run("", "lint"); r.exit == OK {
			t.Errorf("%s\n%s", text, r.stdout)
		}
	}
}

func TestPlaceholdersAreUnknownValues(t *testing.T) {
	placeholders := []string{
		"${T}", "${T:-5s}", "$(TIME)",
		"{{ .Values.t }}", "{{t}}", `{{ t | default "a: b" }}`,
		"<%= @t %>", "<%= ENV['T'] %>",
	}
	for _, value := range placeholders {
		table := hostWith("route:",
			"  cluster: "+value,
			"  timeout: "+value+"s",
			"  retry_policy: {retry_on: 5xx, num_retries: "+value+"}",
			adds(`key: authorization, value: "Bearer `+value+`"`))
		table = strings.Replace(table, "{prefix: /}", "{prefix: "+value+"/api}", 1)
		if r := run(table, "lint", "-"); r.stdout+r.stderr != "" {
			t.Errorf("%s:\n%s%s", value, r.stderr, r.stdout)
		}
	}
}

func TestAPlaceholderKeyIsNeverDropped(t *testing.T) {
	const v3 = "- {match: {prefix: /}, route: {cluster: web}, "
	tables := map[string]string{
		"scalar": "- {match: {prefix: /}, route: {cluster: web, '${KEY}': kept}}",
		"object": v3 + "'${KEY}': {a: [kept]}}",
		"v2":     "- {match: {regex: /a}, route: {cluster: web, '${KEY}': kept}}",
		"typed":  v3 + filter("lua.v3.LuaPerRoute, '${KEY}': kept") + "}",
	}
	for name, table := range tables {
		for _, format := range []string{"yaml", "json"} {
			r := run(table, "compile", "-", "--format", format)
			if r.exit != OK || strings.Count(r.stdout, "${KEY}") != 1 || !strings.Contains(r.stdout, "kept") {
				t.Errorf("%s as %s:\n%s%s", name, format, r.stderr, r.stdout)
			}
		}
		r := run(table, "compile", "-", "--format", "pb")
		if r.exit != No || r.stdout != "" || !strings.Contains(r.stderr, "a placeholder for a field's name") {
			t.Errorf("%s as binary: exit %d\n%s", name, r.exit, r.stderr)
		}
	}
}

func TestAPlaceholderKeyIsNoPassingTest(t *testing.T) {
	const tests = "tests: [{test_name: a, input: {authority: a.test, path: /, method: GET}, " +
		"validate: {'${KEY}': wrong}}]"
	inFolder(t, map[string]string{"routes.yaml": oneRoute, "tests.yaml": tests})
	r := run("", "test", "-c", "routes.yaml", "-t", "tests.yaml")
	if r.exit == OK || !strings.Contains(r.stderr, "a placeholder for a field's name") {
		t.Errorf("exit %d\n%s%s", r.exit, r.stderr, r.stdout)
	}
}

func TestAVariableMayBePartOfAValue(t *testing.T) {
	const table = "- {match: {prefix: $BASE/web}, route: {cluster: web, timeout: $TIME}}"
	if r := run(table, "lint", "-"); r.stdout+r.stderr != "" {
		t.Errorf("%s%s", r.stderr, r.stdout)
	}
}

func TestATableWithOnlyANameIsATable(t *testing.T) {
	wantExit(t, run("name: shop", "lint", "-"), OK)
	wantExit(t, run("name: shop", "simulate", "-c", "-", "a.test/"), No)
	wantExit(t, run("name: not a table\n---\n"+oneRoute, "simulate", "-c", "-", "a.test/"), OK)
}

func TestBrokenSettingsFailOnlyTheirFolder(t *testing.T) {
	inFolder(t, map[string]string{
		"bad/.routec.yaml": "version: 9", "bad/a.yaml": deadRoute, "bad/deep/b.yaml": deadRoute,
		"bad/own/.routec.yaml": "version: 1", "bad/own/c.yaml": deadRoute, "good/d.yaml": deadRoute,
	})
	r := run("", "lint")
	wantExit(t, r, Unusable)
	if strings.Count(r.stderr, "has errors") != 1 || !strings.Contains(r.stdout, "2 tables in 2 files: 2 warnings") {
		t.Errorf("%s%s", r.stderr, r.stdout)
	}
}

func TestOneCauseGivesOneFinding(t *testing.T) {
	v1 := "- {prefix: /, cluster: web}\n---\n"
	unknown := `- {match: {path: /N}, route: {cluster: web}, ` +
		`typed_per_filter_config: {f: {"@type": type.googleapis.com/acme.F}}}` + "\n"
	r := run(v1+v1+v1+unknown+strings.Replace(unknown, "N", "b", 1)+"---\n"+unknown, "lint", "-")
	if strings.Count(r.stdout, "[legacy-dialect]") != 1 || strings.Count(r.stdout, "[unknown-type]") != 1 ||
		strings.Count(r.stdout, "and here") != 4 {
		t.Error(r.stdout)
	}
}

func TestPickingATableKeepsTheOthersSuppressions(t *testing.T) {
	suppressed := strings.TrimSuffix(deadRoute, "\n") + " # routec:ignore unreachable-route kept\n"
	idle := "# routec:ignore dead-matcher gone\n" + oneRoute
	r := run(suppressed+"---\n"+idle, "lint", "-", "--table", "2")
	if strings.Contains(r.stdout, "unreachable-route") || !strings.Contains(r.stdout, "anything from dead-matcher") {
		t.Error(r.stdout)
	}
}
