package project_test

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"testing"

	"github.com/routec/routec/compile"
	x "github.com/routec/routec/internal/harness/xdstext"
	"github.com/routec/routec/project"
)

// hook returns the options of a pre-commit hook.
func hook(fsys fs.FS) project.Options {
	return project.Options{FS: fsys, Options: compile.Options{SkipUnrelated: true}}
}

func TestAFindingIsShownIfItTouchesANamedFile(t *testing.T) {
	for name, want := range map[string]string{
		".":          missingCluster,
		"rds.yaml":   missingCluster,
		"cds.yaml":   missingCluster,
		"envoy.yaml": missingCluster,
		"lds.yaml":   "",
	} {
		report := lintFiles(t, hook(misspelt().FS()), name)
		if got := brief(findingsOf(report)); got != want || (report.Hidden == 1) != (want == "") {
			t.Errorf("%s: got %q and %d hidden, want %q", name, got, report.Hidden, want)
		}
	}
}

func TestFindingsAcrossFiles(t *testing.T) {
	rds := func(tables ...string) files { return files{"rds.yaml": x.Resources(tables...)} }
	inline := x.Listener("front", x.Inline(x.Table("shop", "wbe")))
	for name, test := range map[string]struct {
		changes files
		want    string
	}{
		"none":          {nil, ""},
		"another name":  {rds(x.Table("store", "web")), "lds.yaml error unknown-table (rds.yaml)"},
		"no table":      {rds(), "lds.yaml warning missing-table (rds.yaml)"},
		"two tables":    {rds(x.Table("shop", "web"), x.Table("blog", "web")), "rds.yaml error xds-file (lds.yaml)"},
		"a placeholder": {rds(x.Table("${NAME}", "${CLUSTER}")), ""},
		"validate_clusters": {
			rds(x.Table("shop", "wbe", "validate_clusters: true")),
			"rds.yaml error unknown-cluster (envoy.yaml cds.yaml)",
		},
		"a table in LDS": {
			files{"lds.yaml": x.Resources(inline), "rds.yaml": ""},
			"lds.yaml error unknown-cluster (envoy.yaml cds.yaml)",
		},
		"a bare table":       {files{"rds.yaml": "virtual_hosts: []"}, "lds.yaml warning no-resources (rds.yaml)"},
		"to be filled later": {files{"cds.yaml": "{}"}, "envoy.yaml note unlinked-file (cds.yaml)"},
		"an empty file":      {files{"cds.yaml": "\n"}, "envoy.yaml error xds-file (cds.yaml)"},
		"a cluster's name is a placeholder": {
			misspelt().With(files{"cds.yaml": x.Resources(x.Cluster("${NAME}"))}), "",
		},
		"a file that is not here": {files{"lds.yaml": ""}, "envoy.yaml note unlinked-file"},
		"a broken file":           {files{"cds.yaml": "resources: ["}, "cds.yaml error syntax (envoy.yaml)"},
		"levels from the settings": {
			misspelt().With(files{".routec.yaml": "rules: {missing-cluster: note}"}),
			"rds.yaml note missing-cluster (envoy.yaml cds.yaml)",
		},
		"a comment": {
			files{"rds.yaml": "# routec:ignore missing-cluster it comes later\n" + misspelt()["rds.yaml"]}, "",
		},
		"a comment about a link": {
			files{"lds.yaml": "", "envoy.yaml": x.Bootstrap(
				"# routec:ignore unlinked-file it is generated", x.Dynamic("./lds.yaml", "./cds.yaml"))},
			"",
		},
	} {
		report := lintFiles(t, project.Options{FS: x.Split().With(test.changes).FS()}, ".")
		if got := brief(findingsOf(report)); got != test.want {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestProjectsOfOneRepositoryKeepTheirOwnClusters(t *testing.T) {
	other := x.Split().With(files{"rds.yaml": misspelt()["rds.yaml"], "cds.yaml": x.Resources(x.Cluster("wbe"))})
	all := misspelt().In("a").With(other.In("b"))
	const want = "a/rds.yaml warning missing-cluster (a/envoy.yaml a/cds.yaml)"
	for _, names := range [][]string{{"."}, {"a/rds.yaml", "b/cds.yaml"}} {
		if got := brief(findingsOf(lintFiles(t, hook(all.FS()), names...))); got != want {
			t.Errorf("%s: got %q", names, got)
		}
	}
}

func TestConfigMapsInSeveralFilesAreOneProject(t *testing.T) {
	all := files{}
	for name, text := range misspelt() {
		all["map-"+name] = x.ConfigMap(files{name: text})
	}
	const want = "map-rds.yaml warning missing-cluster (map-envoy.yaml map-cds.yaml)"
	for _, name := range []string{".", "map-rds.yaml", "map-cds.yaml"} {
		if got := brief(findingsOf(lintFiles(t, hook(all.FS()), name))); got != want {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestAFindingSaysForWhichListenersItHolds(t *testing.T) {
	fetch := x.Fetch("shop", "./rds.yaml")
	all := x.Split().With(files{
		"lds.yaml": x.Resources(x.Listener("edge", fetch, "merge_slashes: true"), x.Listener("inner", fetch)),
		"rds.yaml": x.Resources(x.TableOf("shop", []string{"{match: {prefix: //a}, route: {cluster: web}}"})),
	})
	found := findingsOf(lintFiles(t, hook(all.FS()), "lds.yaml"))
	if len(found) != 1 || !strings.HasSuffix(found[0].Message, `(only on the listener "edge")`) {
		t.Errorf("got %v", found)
	}
}

func TestAttributeRoutesOfOneFolderAreLintedTogether(t *testing.T) {
	all := files{
		"a/1.json": attribute("first", "/api"),
		"a/2.json": attribute("second", "/api"),
		"b/3.json": attribute("third", "/api"),
	}
	const want = "a/2.json warning unreachable-route (a/1.json)"
	for _, name := range []string{".", "a/1.json", "a/2.json"} {
		if got := brief(findingsOf(lintFiles(t, hook(all.FS()), name))); got != want {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestNoFileIsReadTwice(t *testing.T) {
	slip := x.TableOf("shop", []string{"{match: {prefix: /}, route: {cluster: web, timeout: 500ms}}"})
	all := x.Split().In("a").With(x.Split().In("b")).With(files{
		"a/rds.yaml":   x.Resources(slip),
		"a/debug.yaml": x.Split()["envoy.yaml"],
		"attr/1.json":  attribute("first", "/a"),
		"attr/2.json":  attribute("second", "/b"),
		"compose.yaml": "services: {}",
	})
	for _, names := range [][]string{{"."}, {"a", "a/rds.yaml", "."}, {"a/rds.yaml", "b/cds.yaml", "attr/1.json"}} {
		fsys := counting(all)
		lintFiles(t, hook(fsys), names...)
		for name := range all {
			if fsys.opened[name] != 1 {
				t.Errorf("%s: %s is read %d times", names, name, fsys.opened[name])
			}
		}
	}
}

func TestBareTablesAndCompleteBootstrapsCostNoLookUp(t *testing.T) {
	all := x.Split().With(files{
		"bare.yaml":     "- {match: {prefix: /}, route: {cluster: web}}",
		"complete.yaml": x.Bootstrap(x.Static(x.Listener("front", x.Inline(x.Table("shop", "web"))), "web")),
	})
	fsys := counting(all)
	report := lintFiles(t, hook(fsys), "bare.yaml", "complete.yaml")
	if len(fsys.listed) > 0 || len(fsys.opened) != 2 || report.Files[1].Tables != 1 {
		t.Errorf("listed %v, and opened %v", fsys.listed, fsys.opened)
	}
}

func TestOnlyNamedFilesAreFixed(t *testing.T) {
	slip := x.TableOf("shop", []string{"{match: {prefix: /}, route: {cluster: wbe, timeout: 500ms}}"})
	fsys := x.Split().With(files{"rds.yaml": x.Resources(slip)}).FS()
	for _, file := range lintFiles(t, hook(fsys), "cds.yaml").Files {
		if file.Fix != nil {
			t.Errorf("%s would be changed", file.Name)
		}
	}
	fix := lintFiles(t, hook(fsys), "rds.yaml").Files[0].Fix
	if fix == nil || string(fix.New) != strings.Replace(string(fix.Old), "500ms", "0.5s", 1) {
		t.Fatalf("got the fix %+v", fix)
	}
	if got := brief(fix.Findings); got != missingCluster {
		t.Errorf("after the fix, got %q", got)
	}
}

func TestAFileThatCannotBeUsedDoesNotStopTheOthers(t *testing.T) {
	report := lintFiles(t, project.Options{FS: misspelt().FS()}, "missing.yaml", "rds.yaml")
	if got := brief(findingsOf(report)); got != missingCluster || !errors.Is(report.Files[0].Err, fs.ErrNotExist) {
		t.Errorf("got %q and %v", got, report.Files[0].Err)
	}
}

func TestACredentialOfOneFileIsMaskedInTheFindingsOfAnother(t *testing.T) {
	const token = "s3cr3t-T0ken-value"
	all := x.Split().With(files{
		"lds.yaml": x.Resources(x.Listener("front", x.Fetch(token, "./rds.yaml"))),
		"rds.yaml": x.Resources(x.Table("shop", "web",
			"request_headers_to_add: [{header: {key: x-api-key, value: "+token+"}}]")),
	})
	found := findingsOf(lintFiles(t, hook(all.FS()), "lds.yaml"))
	if len(found) != 1 || strings.Contains(fmt.Sprintf("%#v", found[0]), token) {
		t.Errorf("got %v", found)
	}
}

func TestAChartsTemplatedRoutesAreSaidToBeSkipped(t *testing.T) {
	const chart = `{{- define "proxy" }}
kind: ConfigMap
data:
  envoy.yaml: |
    static_resources: {clusters: [{name: web}]}
  routes.yaml: |
    virtual_hosts:
    {{- range .Values.hosts }}
    - {name: a, domains: [{{ . }}]}
    {{- end }}
{{- end }}
`
	if got := rulesOf(t, "proxy.tpl", chart); !strings.Contains(got, "a template") {
		t.Errorf("got %q", got)
	}
}
