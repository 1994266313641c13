package agreement

import (
	"fmt"
	"maps"
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
	x "github.com/routec/routec/internal/harness/xdstext"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/project"
	"github.com/routec/routec/simulate"
)

// findingsIn returns what routec lint says of some files or folders.
func findingsIn(t *testing.T, paths ...string) (found []ir.Diagnostic) {
	t.Helper()
	var options project.LintOptions
	options.FS = project.Disk()
	report, err := project.Lint(t.Context(), project.Paths(paths...), options)
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range report.Files {
		found = append(found, file.Findings...)
	}
	return found
}

// projectLevel returns the level of the worst finding in some files, or "" if that is only a note.
func projectLevel(t *testing.T, paths ...string) (level ir.Severity) {
	t.Helper()
	for _, d := range findingsIn(t, paths...) {
		if d.Severity != ir.Note && level != ir.Error {
			level = d.Severity
		}
	}
	return level
}

// simulatedStatus returns the status that a client would get from a project whose clusters have no endpoints.
func simulatedStatus(t *testing.T, path, listener string, request simulate.Request) int {
	t.Helper()
	p, err := project.Load(t.Context(), project.Paths(path), project.Options{FS: project.Disk()})
	if err == nil {
		p, err = p.Select(listener)
	}
	if err != nil {
		t.Fatal(err)
	}
	switch outcome := p.Router().Route(request); outcome.Action {
	case simulate.Forward:
		return http.StatusServiceUnavailable
	case simulate.None:
		return http.StatusNotFound
	default:
		return outcome.Status
	}
}

// projectCases returns changes to a sound project of four files.
func projectCases() map[string]x.Files {
	shop := x.Table("shop", "web")
	rds := func(tables ...string) x.Files { return x.Files{"rds.yaml": x.Resources(tables...)} }
	lds := func(manager ...string) x.Files {
		return x.Files{"lds.yaml": x.Resources(x.Listener("0", manager...)), "rds.yaml": ""}
	}
	listeners := func(all ...string) x.Files { return x.Files{"lds.yaml": x.Resources(all...)} }
	static := func(manager string, clusters ...string) x.Files {
		fields := []string{x.Static(x.Listener("0", manager), clusters...), x.Dynamic("", "./cds.yaml")}
		return x.Files{"envoy.yaml": x.Bootstrap(fields...), "lds.yaml": ""}
	}
	renamedCDS := func(name, text string) x.Files {
		return x.Files{"envoy.yaml": x.Bootstrap(x.Dynamic("./lds.yaml", "./"+name)), "cds.yaml": "", name: text}
	}
	const jsonCDS = `{"resources": [{"@type": "type.googleapis.com/envoy.config.cluster.v3.Cluster", "name": "web"}]}`
	const validated, unvalidated = "validate_clusters: true", "validate_clusters: false"
	fetch := x.Fetch("shop", "./rds.yaml")
	wrapped := `{"@type": type.googleapis.com/envoy.service.discovery.v3.Resource, resource: ` + shop + "}"
	return map[string]x.Files{
		"sound":                     nil,
		"RDS, unknown cluster":      rds(x.Table("shop", "wbe")),
		"RDS, validated":            rds(x.Table("shop", "web", validated)),
		"RDS, validated, unknown":   rds(x.Table("shop", "wbe", validated)),
		"RDS, another name":         rds(x.Table("store", "web")),
		"RDS, two tables":           rds(shop, x.Table("blog", "web")),
		"RDS, a cluster in it":      rds(shop, x.Cluster("web")),
		"RDS, wrapped":              rds(wrapped),
		"RDS, a list":               {"rds.yaml": "[" + shop + "]"},
		"RDS, no type":              {"rds.yaml": x.Resources("{name: shop}")},
		"RDS, only a comment":       {"rds.yaml": "# Later.\n"},
		"LDS, inline":               lds(x.Inline(shop)),
		"LDS, unknown cluster":      lds(x.Inline(x.Table("shop", "wbe"))),
		"LDS, unvalidated":          lds(x.Inline(x.Table("shop", "wbe", unvalidated))),
		"CDS, a table in it":        {"cds.yaml": x.Resources(x.Cluster("web"), shop)},
		"CDS, no extension":         renamedCDS("cds", x.Split()["cds.yaml"]),
		"CDS, no extension, JSON":   renamedCDS("cds", jsonCDS),
		"CDS, .YML":                 renamedCDS("cds.YML", x.Split()["cds.yaml"]),
		"CDS, broken":               {"cds.yaml": "resources: ["},
		"static, CDS's cluster":     static(x.Inline(shop)),
		"static, with another":      static(x.Inline(shop), "own"),
		"static, its own":           static(x.Inline(x.Table("shop", "own")), "own"),
		"static, unvalidated":       static(x.Inline(x.Table("shop", "web", unvalidated))),
		"static, RDS":               static(fetch),
		"static, RDS, validated":    static(fetch).With(rds(x.Table("shop", "web", validated))),
		"two listeners share RDS":   listeners(x.Listener("0", fetch, "merge_slashes: true"), x.Listener("1", fetch)),
		"an enum as a number":       listeners(x.Listener("0", fetch, "path_with_escaped_slashes_action: 2")),
		"an enum without that name": listeners(x.Listener("0", fetch, "path_with_escaped_slashes_action: 9")),
	}
}

// resourceCases returns changes to that project which lie outside its table.
func resourceCases() map[string]x.Files {
	cluster := func(fields ...string) string { return x.Typed("config.cluster.v3.Cluster", fields...) }
	cds := func(more string) x.Files { return x.Files{"cds.yaml": x.Resources(x.Cluster("web"), more)} }
	sound := x.Listener("0", x.Fetch("shop", "./rds.yaml"))
	lds := func(old, changed string) x.Files {
		return x.Files{"lds.yaml": x.Resources(strings.Replace(sound, old, changed, 1))}
	}
	const named = "load_assignment: {cluster_name: a, endpoints: [{lb_endpoints: " +
		"[{endpoint: {address: {socket_address: {address: localhost, port_value: 1}}}}]}]}"
	return map[string]x.Files{
		"CDS, a name twice":            cds(x.Cluster("web")),
		"CDS, no name":                 cds(cluster("lb_policy: RANDOM")),
		"CDS, a static host name":      cds(cluster("name: a", named)),
		"CDS, EDS without a source":    cds(cluster("name: a", "type: EDS")),
		"CDS, a bad duration":          cds(cluster("name: a", "connect_timeout: 5ms")),
		"CDS, a static cluster's name": {"envoy.yaml": x.Split()["envoy.yaml"] + x.Static("", "web")},
		"LDS, a name twice":            {"lds.yaml": x.Resources(sound, sound)},
		"LDS, no stat_prefix":          lds("stat_prefix: test", "via: test"),
		"LDS, no router":               lds("router.v3.Router", "cors.v3.Cors"),
		"LDS, a host name":             lds("127.0.0.1", "localhost"),
		"LDS, two chains alike":        lds("filter_chains: [", "filter_chains: [{}, "),
	}
}

func TestAProjectHasAnErrorJustIfEnvoyRefusesAPartOfIt(t *testing.T) {
	envoy := envoytest.Find(t)
	cases := projectCases()
	maps.Copy(cases, resourceCases())
	for name, changes := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			sound := x.Split()
			sound["lds.yaml"] = strings.Replace(sound["lds.yaml"], `"front"`, `"0"`, 1)
			folder := sound.With(changes).Write(t)
			server, refusal := envoy.ServeFolder(t, folder)
			if level := projectLevel(t, folder); (level == ir.Error) != (refusal != "") {
				t.Fatalf("the level is %q, and Envoy says %q", level, refusal)
			}
			if refusal == "" {
				compareStatuses(t, server, filepath.Join(folder, "envoy.yaml"))
			}
		})
	}
}

func compareStatuses(t *testing.T, server *envoytest.Server, path string) {
	t.Helper()
	if len(server.Ports) == 0 {
		t.Error("Envoy has no listener")
	}
	for site := range server.Ports {
		for _, target := range []string{"/", "/admin", "//admin/x", "/a%2Fb"} {
			request := simulate.Request{Method: "GET", Host: "shop.test", Path: target}
			want := server.Send(t, site, request).Status
			if got := simulatedStatus(t, path, fmt.Sprint(site), request); got != want {
				t.Errorf("%s on listener %d: got %d, and Envoy answers %d", target, site, got, want)
			}
		}
	}
}

func TestAnRDSFileWithoutResourcesIsNoErrorAndGives404(t *testing.T) {
	envoy := envoytest.Find(t)
	for text, want := range map[string]ir.Severity{
		x.Resources():          ir.Warning,
		x.Table("shop", "web"): ir.Warning,
		"{}":                   "",
	} {
		folder := x.Split().With(x.Files{"rds.yaml": text}).Write(t)
		server, refusal := envoy.ServeFolder(t, folder)
		if refusal != "" {
			t.Fatal(refusal)
		}
		status := server.Send(t, 0, simulate.Request{Host: "shop.test"}).Status
		if level := projectLevel(t, folder); level != want || status != http.StatusNotFound {
			t.Errorf("%s: the level is %q, and Envoy answers %d", text, level, status)
		}
	}
}

func TestRuntimeValuesAreReadAsEnvoyReadsThem(t *testing.T) {
	spellings := []string{
		"100", "0", "100.0", "1e2", "-1", "4294967296", "true", "false",
		`"100"`, `"0"`, `" 100 "`, `"1e2"`, `"0x64"`, `"+100"`, `"1_00"`, `"100/100"`, `"true"`, `"inf"`, `""`,
		"{numerator: 100}", "{numerator: 0}", `{numerator: "100"}`, "{numerator: 4294967296}", "{}",
		"{denominator: MILLION}", "{numerator: 1000000, denominator: MILLION}",
		"{numerator: 100, denominator: hundred}", "{numerator: 100, denominator: 0}", "{numerator: 100, other: 1}",
	}
	// Each value is tried against both defaults, to tell one that is ignored from 0 and 100.
	const route = `{match: {path: /%d/%d, runtime_fraction: {runtime_key: k.%[1]d, default_value: {numerator: %[2]d}}},
  direct_response: {status: 200}}`
	var values, routes []string
	for i, spelling := range spellings {
		values = append(values, fmt.Sprintf("k.%d: %s", i, spelling))
		routes = append(routes, fmt.Sprintf(route, i, 0), fmt.Sprintf(route, i, 100))
	}
	layer := "layered_runtime: {layers: [{name: a, static_layer: {" + strings.Join(values, ", ") + "}}]}"
	listener := x.Listener("front", x.Inline(x.TableOf("shop", routes)))
	folder := x.Files{"envoy.yaml": x.Bootstrap(layer, x.Static(listener))}.Write(t)
	server, refusal := envoytest.Find(t).ServeFolder(t, folder)
	if refusal != "" {
		t.Fatal(refusal)
	}
	for i, spelling := range spellings {
		for _, fallback := range []int{0, 100} {
			request := simulate.Request{Host: "shop.test", Path: fmt.Sprintf("/%d/%d", i, fallback)}
			want := server.Send(t, 0, request).Status
			if got := simulatedStatus(t, folder, "", request); got != want {
				t.Errorf("%s, by default %d: got %d, and Envoy answers %d", spelling, fallback, got, want)
			}
		}
	}
}

func TestEachFileOfTheCorpusSplitProjectAgreesWithEnvoy(t *testing.T) {
	envoy := envoytest.Find(t)
	paths := envoytest.Corpus(t, "repos/split-xds/*.yaml", 4)
	// It listens on 127.0.0.1 and has no endpoints, but its port may be taken.
	port := regexp.MustCompile(`port_value: \d+`)
	served := x.Files{}
	for _, path := range paths {
		served[filepath.Base(path)] = port.ReplaceAllString(envoytest.Read(t, path), "port_value: 0")
	}
	server, refusal := envoy.ServeFolder(t, served.Write(t))
	if refusal != "" {
		t.Fatal(refusal)
	}
	for _, target := range []string{"kiosk.test//admin/x", "kiosk.test:81/admin", "kiosk.test/x", "other.test/"} {
		host, rest, _ := strings.Cut(target, "/")
		request := simulate.Request{Host: host, Path: "/" + rest}
		want := server.Send(t, 0, request).Status
		for _, path := range paths {
			if got := simulatedStatus(t, path, "", request); got != want {
				t.Errorf("%s with %s: got %d, and Envoy answers %d", target, path, got, want)
			}
		}
	}
}
