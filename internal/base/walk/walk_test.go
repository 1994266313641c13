package walk

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/routec/routec/internal/base/files"
)

func TestCandidate(t *testing.T) {
	for name, want := range map[string]bool{
		"envoy.yaml":    true,
		"ROUTES.JSON":   true,
		"envoy.yaml.j2": true,
		"envoy.tmpl":    true,
		"index.html.j2": false,
		"main.go":       false,
	} {
		if got := Candidate(name); got != want {
			t.Errorf("Candidate(%q) = %v", name, got)
		}
	}
}

func TestPatternsFollowGitignore(t *testing.T) {
	root := t.TempDir()
	for _, c := range []struct {
		patterns, file string
		want           bool
	}{
		{"*.json", "a/b/c.json", true},
		{"/c.json", "a/c.json", false},
		{"a/", "a/c.json", true},
		{"c.json/", "c.json", false},
		{"a/**/c.json", "a/c.json", true},
		{"a/**/c.json", "a/b/b/c.json", true},
		{"a/**/c.json", "b/a/c.json", false},
		{"*.json\n!c.json", "c.json", false},
		{"[!a].json", "c.json", true},
		{"# c.json", "c.json", false},
		{"[", "c.json", false},
	} {
		patterns := NewPatterns(root, strings.Split(c.patterns, "\n"))
		if got := patterns.Covers(filepath.Join(root, c.file)); got != c.want {
			t.Errorf("%q covers %s: got %v", c.patterns, c.file, got)
		}
	}
}

func TestFilesLeavesOutWhatIsIgnoredOrExcluded(t *testing.T) {
	root := t.TempDir()
	err := os.CopyFS(root, fstest.MapFS{
		".git/config.yaml":         {},
		".gitignore":               {Data: []byte("*.json\n")},
		"envoy/.gitignore":         {Data: []byte("!kept.json\n")},
		"envoy/ignored.json":       {},
		"envoy/kept.json":          {},
		"envoy/notes.txt":          {},
		"envoy/routes.yaml":        {},
		"envoy/vendor/routes.yaml": {},
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(filepath.Join(root, "envoy"))
	disk := files.NewDisk()
	for want, options := range map[string]Options{
		"kept.json routes.yaml":                    {Exclude: NewPatterns(disk.Abs(".."), []string{"vendor"})},
		"kept.json routes.yaml vendor/routes.yaml": {},
		"ignored.json kept.json routes.yaml":       {Levels: 1, KeepIgnored: true},
	} {
		found, err := Files(t.Context(), disk, ".", options)
		var names []string
		for _, file := range found {
			names = append(names, filepath.ToSlash(file.Name))
		}
		if got := strings.Join(names, " "); err != nil || got != want {
			t.Errorf("got %s and %v, want %s", got, err, want)
		}
	}
}
