package project_test

import (
	"cmp"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/routec/routec/internal/harness/xdstext"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/project"
	"github.com/routec/routec/simulate"
)

// files is short, since most tests here are tables of them.
type files = xdstext.Files

// misspelt returns the split project with a cluster that no file defines.
func misspelt() files {
	return xdstext.Split().With(files{"rds.yaml": xdstext.Resources(xdstext.Table("shop", "wbe"))})
}

// missingCluster is the finding of misspelt, as brief gives it.
const missingCluster = "rds.yaml warning missing-cluster (envoy.yaml cds.yaml)"

// attribute returns a Gatekeeper route that sends a prefix to a cluster.
func attribute(name, prefix string) string {
	const route = `{"name": %q, "routeGroup": "edge", "path": %q, "pathType": "prefix",
 "attributes": [{"name": "Cluster", "value": %[1]q}]}`
	return fmt.Sprintf(route, name, prefix)
}

func load(t *testing.T, all files, names ...string) *project.Project {
	t.Helper()
	p, err := project.Load(t.Context(), project.Paths(names...), project.Options{FS: all.FS()})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func lintFiles(t *testing.T, options project.Options, names ...string) *project.Report {
	t.Helper()
	report, err := project.Lint(t.Context(), project.Paths(names...), project.LintOptions{Options: options})
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func findingsOf(report *project.Report) (found []ir.Diagnostic) {
	for _, file := range report.Files {
		found = append(found, file.Findings...)
	}
	return ir.Sort(found)
}

// brief gives the file, level and rule of each finding, and the other files that it shows.
func brief(found []ir.Diagnostic) string {
	var lines []string
	for _, d := range found {
		line := fmt.Sprintf("%s %s %s", d.File, d.Severity, d.Rule)
		var others []string
		for _, related := range d.Related {
			if related.File != d.File && !slices.Contains(others, related.File) {
				others = append(others, related.File)
			}
		}
		if len(others) > 0 {
			line += " (" + strings.Join(others, " ") + ")"
		}
		lines = append(lines, filepath.ToSlash(line))
	}
	return strings.Join(lines, "; ")
}

// answer gives the cluster or the status that a path gets, or else the action.
func answer(p *project.Project, path string) string {
	outcome := p.Router().Route(simulate.Request{Method: "GET", Host: "shop.test", Path: path})
	if outcome.Action == simulate.Respond {
		return fmt.Sprint(outcome.Status)
	}
	return cmp.Or(outcome.Cluster, string(outcome.Action))
}

// countingFS counts how often each regular file is opened, and each folder listed.
type countingFS struct {
	fstest.MapFS
	lock           sync.Mutex
	opened, listed map[string]int
}

func counting(all files) *countingFS {
	return &countingFS{MapFS: all.FS(), opened: map[string]int{}, listed: map[string]int{}}
}

func (c *countingFS) Open(name string) (fs.File, error) {
	if c.MapFS[name] != nil {
		c.count(c.opened, name)
	}
	return c.MapFS.Open(name)
}

func (c *countingFS) ReadDir(name string) ([]fs.DirEntry, error) {
	c.count(c.listed, name)
	return c.MapFS.ReadDir(name)
}

func (c *countingFS) count(counts map[string]int, name string) {
	c.lock.Lock()
	defer c.lock.Unlock()
	counts[name]++
}
