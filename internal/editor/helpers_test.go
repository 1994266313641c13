package editor

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/project"
)

// session is a workspace in a repository that has the files of examples/split.
type session struct {
	Workspace
	t      *testing.T
	folder string
}

func newSession(t *testing.T) *session {
	t.Helper()
	folder := t.TempDir()
	if err := os.CopyFS(folder, os.DirFS(envoytest.Root("examples", "split"))); err != nil {
		t.Fatal(err)
	}
	s := &session{Workspace: New(project.Options{}, UTF16), t: t, folder: folder}
	s.save(".git/HEAD", "")
	return s
}

func (s *session) save(name, content string) {
	s.t.Helper()
	envoytest.Write(s.t, filepath.Join(s.folder, name), content)
}

// saved returns a file's content with one part replaced.
func (s *session) saved(name, part, replacement string) string {
	s.t.Helper()
	content := envoytest.Read(s.t, filepath.Join(s.folder, name))
	if !strings.Contains(content, part) {
		s.t.Fatalf("%s has no %q", name, part)
	}
	return strings.Replace(content, part, replacement, 1)
}

// edit opens a file, or edits it, so that it has some content. A ^ in that is the caret.
func (s *session) edit(name, marked string) (*Document, Position) {
	path := filepath.Join(s.folder, name)
	before, after, _ := strings.Cut(marked, "^")
	if doc := s.Document(path); doc != nil {
		s.Workspace = s.Replace(doc, before+after, doc.Version+1)
	} else {
		s.Workspace = s.Open(path, "", before+after, 1)
	}
	doc := s.Document(path)
	return doc, doc.text.position(int32(len(before)))
}

func (s *session) check(doc *Document) *Report {
	s.t.Helper()
	report, err := s.Check(s.t.Context(), doc)
	if err != nil {
		s.t.Fatal(err)
	}
	return report
}

// textAt returns a file's name, and its text at a place.
func (s *session) textAt(p Place) string {
	t := s.places().textOf(p.Path)
	return filepath.Base(p.Path) + ":" + t.Raw(t.span(p.Range))
}

func want(t *testing.T, what, got, wanted string) {
	t.Helper()
	if got != wanted {
		t.Errorf("%s\n got: %s\nwant: %s", what, got, wanted)
	}
}

const (
	oneHost = "virtual_hosts:\n- name: a\n  domains: [a.test]\n  routes:\n"
	webOnly = oneHost + "  - match: {prefix: /}\n    route: {cluster: web}\n"
	// manager is a bootstrap up to the fields of its connection manager, which are indented by 10.
	manager = `static_resources:
  clusters: [{name: web}, {name: "odd: name"}]
  listeners:
  - name: front
    address: {socket_address: {address: 127.0.0.1, port_value: 80}}
    filter_chains:
    - filters:
      - name: http
        typed_config:
          "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
`
)

// otherTools are files that have some of Envoy's keys.
var otherTools = map[string]string{
	"compose.yaml":  "services:\n  web:\n    image: a\n    ^",
	"gateway.yaml":  "apiVersion: gateway.networking.k8s.io/v1\nkind: Gateway\nspec:\n  listeners:\n  - name: a\n    ^",
	"istio.yaml":    "apiVersion: a/v1\nkind: VirtualService\nspec:\n  http:\n  - match: [{uri: {}}]\n    ro^ute: []\n",
	"kubeconfig":    "clusters:\n- name: a\ncontexts:\n- context: {cluster: a^}\n",
	"config.yaml":   "clusters:\n- name: a\ncontexts:\n- context: {cluster: a^}\n",
	"apache.yaml":   "virtual_hosts:\n- servername: a\n  documentroot: /a\n  ^",
	"alerts.yaml":   "route:\n  routes:\n  - match: {severity: page}\n    rece^iver: a\n",
	"broken.yaml":   "a: [1,\nb: {^",
	"README.md":     "```\n" + webOnly + "    ^\n```",
	"envoy-ci.yaml": "on: push\njobs:\n  ^",
}
