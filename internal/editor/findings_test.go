package editor

import (
	"path/filepath"
	"strings"
	"testing"
)

// findings returns each finding's rule, file and text.
func (s *session) findings(doc *Document) string {
	s.t.Helper()
	var all []string
	for _, f := range s.check(doc).Findings {
		all = append(all, f.Rule+" "+s.textAt(f.Place))
	}
	return strings.Join(all, "; ")
}

func TestFindingsFollowUnsavedText(t *testing.T) {
	s := newSession(t)
	rds, _ := s.edit("rds.yaml", s.saved("rds.yaml", "", ""))
	want(t, "as saved", s.findings(rds), "missing-cluster rds.yaml:serach")

	cds, _ := s.edit("cds.yaml", s.saved("cds.yaml", "search", "serach"))
	want(t, "with the cluster renamed", s.findings(rds), "")
	other, _ := s.edit("other.yaml", webOnly)
	if !s.check(rds).DependsOn(cds.Path) || s.check(other).DependsOn(cds.Path) {
		t.Error("only rds.yaml depends on cds.yaml")
	}

	cds, _ = s.edit("cds.yaml", s.saved("cds.yaml", "name: web", "name: serach"))
	want(t, "of the file of clusters", s.findings(cds), "missing-cluster rds.yaml:web")

	settings, _ := s.edit(".routec.yaml", "version: 1\nrules: {missing-cluster: 'off'}\n")
	want(t, "with new settings", s.findings(rds), "")
	want(t, "of those", s.findings(settings), "")
	settings, _ = s.edit(".routec.yaml", "version: 1\nexclude: [rds.yaml]\n")
	want(t, "excluded", s.findings(rds)+s.findings(settings), "")
	settings, _ = s.edit(".routec.yaml", "version: 1\nexclud: []\n")
	want(t, "of broken settings", s.findings(settings), "unknown-field .routec.yaml:exclud")
	want(t, "under those", s.findings(rds), "unknown-field .routec.yaml:exclud")
}

func TestAFileThatIsOnlyInTheEditorIsLinked(t *testing.T) {
	s := newSession(t)
	s.edit("new.yaml", s.saved("cds.yaml", "search", "serach"))
	s.edit("envoy.yaml", s.saved("envoy.yaml", "cds.yaml", "new.yaml"))
	rds, _ := s.edit("rds.yaml", s.saved("rds.yaml", "cluster: web", "cluster: gone"))
	want(t, "the findings", s.findings(rds), "missing-cluster rds.yaml:gone")
}

func TestFindingsAreAtTheirText(t *testing.T) {
	const table = `{"virtual_hosts": [{"name": "😀é", "domains": ["*"], "routes": [` +
		`{"match": {"prefix": "/"}, "route": {"cluster": "a", "nope": 1}}]}]}`
	s := newSession(t)
	doc, _ := s.edit("a.json", table)
	want(t, "after wide characters", s.findings(doc), `unknown-field a.json:"nope"`)
	doc, _ = s.edit("a.yaml", "\uFEFF"+table)
	want(t, "after a byte-order mark", s.findings(doc), `unknown-field a.yaml:"nope"`)

	s.Workspace = s.Open("untitled:1", "yaml", table, 1)
	want(t, "in no folder", s.findings(s.Document("untitled:1")), `unknown-field untitled:1:"nope"`)
}

func TestASyntaxErrorShowsInAFileThatWasEnvoys(t *testing.T) {
	const route = "- match: {prefix: /}\n  route: {cluster: web}\n"
	s := newSession(t)
	doc, _ := s.edit("a.yaml", "- match: {pre")
	want(t, "before it was", s.findings(doc), "")
	for _, step := range [][2]string{{route, ""}, {"- match: {pre", "syntax a.yaml:{"}, {"a: 1", ""}, {"a: {", ""}} {
		doc, _ = s.edit("a.yaml", step[0])
		want(t, step[0], s.findings(doc), step[1])
	}
}

func TestFilesOfOtherToolsGetNothing(t *testing.T) {
	s := newSession(t)
	ctx := t.Context()
	for name, marked := range otherTools {
		doc, at := s.edit(name, marked)
		report := s.check(doc)
		count := len(report.Findings) + len(s.Complete(ctx, doc, at)) + len(s.Hover(ctx, doc, report, at)) +
			len(s.Definitions(ctx, doc, at)) + len(s.Outline(ctx, doc))
		if count > 0 {
			t.Errorf("%s gets %d things", filepath.Base(name), count)
		}
	}
}
