package folder

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/servetest"
	"github.com/routec/routec/ir"
)

// watched is a folder that the test polls, so that nothing depends on time.
type watched struct {
	*Folder
	t   *testing.T
	log *servetest.Log
	// published has each state that has been published, as in "admin[] web[a b]", with the
	// clusters of the routes.
	published []string
}

func watch(t *testing.T, groups ...control.Group) *watched {
	t.Helper()
	w := &watched{t: t, log: &servetest.Log{}}
	w.Folder = New(t.TempDir(), control.Policy{FailOn: ir.Error, Groups: groups}, w.take, w.log.Logger())
	return w
}

func (w *watched) take(tables []*control.Table) {
	var texts []string
	for _, table := range tables {
		var clusters []string
		for _, host := range table.Config.GetVirtualHosts() {
			for _, r := range host.GetRoutes() {
				clusters = append(clusters, r.GetRoute().GetCluster())
			}
		}
		texts = append(texts, fmt.Sprint(table.Name, clusters))
	}
	w.published = append(w.published, strings.Join(texts, " "))
}

func (w *watched) at(name string) string { return filepath.Join(w.path, name) }

func (w *watched) write(name, text string) { envoytest.Write(w.t, w.at(name), text) }

func (w *watched) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

func (w *watched) pollTimes(count int) {
	for range count {
		w.poll(w.t.Context())
	}
}

// want lets the folder settle, and checks what is served and the files that have problems.
func (w *watched) want(tables string, withProblems ...string) {
	w.t.Helper()
	w.pollTimes(pollsBeforeRemoval + 1)
	if got := w.published[len(w.published)-1]; got != tables {
		w.t.Errorf("published %q, want %q\n%v", got, tables, w.Status().Problems)
	}
	var got []string
	for _, d := range w.Status().Problems {
		if name := filepath.Base(d.File); !slices.Contains(got, name) {
			got = append(got, name)
		}
	}
	if !slices.Equal(got, withProblems) {
		w.t.Errorf("want problems in %v, got %v", withProblems, w.Status().Problems)
	}
}

func table(name, cluster string) string {
	return "name: " + name + `
virtual_hosts:
- name: all
  domains: ["*"]
  routes:
  - match: {prefix: /}
    route: {cluster: ` + cluster + "}\n"
}

func TestEveryDialectIsServedAsV3(t *testing.T) {
	w := watch(t, control.Group{Name: "declared"}, control.Group{Name: "attr", Domains: []string{"a.example"}})
	w.write("one.json", `{"virtual_hosts": [{"name": "all", "domains": ["*"],
		"routes": [{"prefix": "/", "cluster": "a"}]}]}`)
	w.write("two.yaml", strings.Replace(table("v2", "b"), "prefix: /", "regex: /.*", 1))
	w.write("below/three.yml", table("v3", "c"))
	w.write("first.json", servetest.Route("wide", "attr", "prefix /w", "Cluster=d"))
	w.write("second.json", servetest.Route("exact", "attr", "path /x", "Cluster=e"))
	w.write("kustomization.yaml", "resources: [a.yaml]\n")
	w.write("notes.txt", "not: [yaml")
	w.write(".two.yaml.swp", "not: [yaml")
	w.want("attr[d e] declared[] one[a] v2[b] v3[c]")

	if got := w.Table("attr").Config.GetVirtualHosts()[0].GetDomains(); got[0] != "a.example" {
		t.Errorf("the domains are %v", got)
	}
	if len(w.Routes()) != 2 || w.Route("exact").Path != "/x" || !w.Status().Ready {
		t.Errorf("got %v and %+v", w.Routes(), w.Status())
	}
}

func TestABrokenFileChangesNothingAndIsReported(t *testing.T) {
	sound := table("web", "b")
	cases := map[string]string{
		"empty":                    "",
		"cut off in its name":      sound[:3],
		"cut off after its name":   sound[:len("name: web\n")],
		"cut off before its hosts": sound[:len("name: web\nvirtual_hosts:")],
		"cut off in a route":       sound[:len(sound)-3],
		"cut off before an action": strings.TrimSuffix(sound, "    route: {cluster: b}\n"),
		"refused by Envoy":         strings.Replace(sound, "prefix: /", "safe_regex: {regex: '/(?!a)'}", 1),
		"refused, and in a dump": `{"@type": "type.googleapis.com/envoy.admin.v3.RoutesConfigDump",
			"dynamic_route_configs": [{"route_config": {"name": "web", "virtual_hosts": [{"name": "a", "domains": ["*"],
			"routes": [{"match": {"safe_regex": {"regex": "("}}, "route": {"cluster": "b"}}]}]}}]}`,
		"a shell's placeholder":      table("web", `"${CLUSTER}"`),
		"a template's placeholder":   table("web", `"{{ .cluster }}"`),
		"no longer about routes":     "replicas: 3\n",
		"an attribute route's start": `{"name": "r", "routeGroup": "web", "path": "/", "pathType": "prefix"}`,
	}
	for name, text := range cases {
		t.Run(name, func(t *testing.T) {
			w := watch(t)
			w.write("web.yaml", table("web", "a"))
			w.want("web[a]")
			w.write("web.yaml", text)
			w.want("web[a]", "web.yaml")
			if !w.Status().Ready || !strings.Contains(w.log.String(), "a route file cannot be served") {
				t.Errorf("got %+v, and the log:\n%s", w.Status(), w.log)
			}
			w.write("web.yaml", sound)
			w.want("web[b]")
		})
	}
}

func TestABrokenFileHoldsBackOnlyWhatItCouldAffect(t *testing.T) {
	w := watch(t)
	w.write("web.yaml", table("web", "a"))
	w.write("gone.yaml", table("gone", "a"))
	w.write("attr.json", servetest.Route("r", "attr", "path /", "Cluster=a"))
	w.want("attr[a] gone[a] web[a]")

	w.write("broken.json", "{")
	w.write("web.yaml", table("web", "changed"))
	w.write("attr.json", servetest.Route("r", "attr", "path /", "Cluster=changed"))
	w.must(os.Remove(w.at("gone.yaml")))
	w.want("attr[a] gone[a] web[changed]", "broken.json")

	w.must(os.Remove(w.at("broken.json")))
	w.want("attr[changed] gone[] web[changed]")
}

func TestAServerThatStartsOnABrokenFileSendsNoEmptyTable(t *testing.T) {
	w := watch(t, control.Group{Name: "web"})
	w.write("web.yaml", "name: [")
	w.want("", "web.yaml")
	if w.Status().Ready {
		t.Error("it is ready")
	}
}

func TestTwoTablesCannotShareAName(t *testing.T) {
	w := watch(t)
	w.write("a.yaml", table("web", "a"))
	w.want("web[a]")
	w.write("copy.yaml", table("web", "b"))
	w.want("web[a]", "copy.yaml")
}

func TestExcludedFilesAreNotServed(t *testing.T) {
	w := watch(t)
	w.write("web.yaml", table("web", "a"))
	w.write("drafts/web.yaml", "name: [")
	w.write(".routec.yaml", "version: 1\nexclude: [drafts]\n")
	w.want("web[a]")
}

func TestExcludeHoldsInAFolderThatWasEnteredThroughALink(t *testing.T) {
	w := watch(t)
	link := filepath.Join(t.TempDir(), "current")
	w.must(os.Symlink(w.path, link))
	t.Chdir(link)
	w.path = "."
	w.write("web.yaml", table("web", "a"))
	w.write("drafts/admin.yaml", table("admin", "a"))
	w.write(".routec.yaml", "version: 1\nexclude: [drafts]\n")
	w.want("web[a]")
}

func TestNoProblemShowsACredential(t *testing.T) {
	w := watch(t)
	header := "request_headers_to_add: [{header: {key: authorization, value: "
	w.write("syntax.yaml", table("a", "a")+header+"\"Bearer hunter2\\q\"}}]\n")
	w.write("format.yaml", table("b", "a")+header+"'Bearer hunter2%('}}]\n")
	w.want("", "format.yaml", "syntax.yaml")
	if all := fmt.Sprintf("%#v %s", w.Status().Problems, w.log); strings.Contains(all, "hunter2") {
		t.Error(all)
	}
}
