package project_test

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"

	x "github.com/routec/routec/internal/harness/xdstext"
	"github.com/routec/routec/project"
)

func TestLoadOneFindsTheProjectOrListsThem(t *testing.T) {
	table := func(cluster string) string { return x.Resources(x.Table("shop", cluster)) }
	bootstrap := x.Split()["envoy.yaml"]
	for name, test := range map[string]struct {
		files files
		// piped is the cluster of a piped table, and folder the one that is named.
		piped, folder string
		// want is the cluster of the project that is found, or else the candidates.
		want string
	}{
		"four files here":    {files: x.Split(), want: "web"},
		"four files beneath": {files: x.Split().In("deploy/envoy"), want: "web"},
		"the settings first": {
			files: files{".routec.yaml": "routes: b/rds.yaml", "a.yaml": table("a"), "b/rds.yaml": table("b")},
			piped: "piped", want: "b",
		},
		"a folder in the settings": {
			files: x.Split().In("b").With(files{".routec.yaml": "routes: b", "a.yaml": table("a")}),
			want:  "web",
		},
		"here before a pipe":    {files: files{"a.yaml": table("a")}, piped: "piped", want: "a"},
		"a pipe before beneath": {files: files{"b/rds.yaml": table("b")}, piped: "piped", want: "piped"},
		"here before beneath":   {files: files{"a.yaml": table("a"), "b/rds.yaml": table("b")}, want: "a"},
		"a bootstrap here, and the rest beneath": {
			files: x.Split().In("x").With(files{"x/envoy.yaml": "", "envoy.yaml": bootstrap, "z/a.yaml": table("a")}),
			want:  "web",
		},
		"two bootstraps of the same tables": {files: x.Split().With(files{"debug.yaml": bootstrap}), want: "web"},
		"a template beside its result": {
			files: files{"a/rds.yaml": table("a"), "a/rds.yaml.tmpl": table("${CLUSTER}")},
			want:  "a",
		},
		"attribute routes": {
			files: files{"a/1.json": attribute("deep", "/deep"), "a/2.json": attribute("rest", "/")},
			want:  "rest",
		},
		"a named folder": {files: x.Split().In("a/b").With(files{"c.yaml": table("c")}), folder: "a", want: "web"},
		"two here":       {files: files{"a.yaml": table("a"), "b.yaml": table("b")}, want: "[a.yaml b.yaml]"},
		"two beneath":    {files: x.Split().In("a").With(x.Split().In("b")), want: "[a/envoy.yaml b/envoy.yaml]"},
		"none":           {files: files{"a/ci.yaml": "jobs: {}", "cds.yaml": x.Split()["cds.yaml"]}, want: "[]"},
	} {
		var inputs []project.Input
		if test.folder != "" {
			inputs = project.Paths(test.folder)
		}
		piped := func() (*project.Input, error) {
			if test.piped == "" {
				return nil, nil
			}
			return &project.Input{Name: "pipe", Data: []byte(table(test.piped)), Stream: true}, nil
		}
		p, err := project.LoadOne(t.Context(), inputs, project.Options{FS: test.files.FS()}, piped)
		if got := describeSearch(p, err); got != test.want {
			t.Errorf("%s: got %s, want %s", name, got, test.want)
		}
	}
}

func describeSearch(p *project.Project, err error) string {
	if failure, ok := errors.AsType[*project.FindError](err); ok {
		return filepath.ToSlash("[" + strings.Join(failure.Candidates, " ") + "]")
	}
	if err != nil {
		return err.Error()
	}
	return answer(p, "/x")
}
