package main

import (
	"go/build"
	"io/fs"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/routec/routec/"

// layers lists the project's folders from the bottom up. A package may import from
// its own folder and from the rows before its own.
var layers = [][]string{
	{"ir"},
	{"internal/base"},
	{"internal/syntax"},
	{"internal/message"},
	{"internal/envoy"},
	{"schemas"},
	{"internal/dialect", "internal/solve", "simulate"},
	{"analyze", "internal/request"},
	{"lint", "v1", "v2", "v3", "attr"},
	{"internal/load", "internal/settings"},
	{"compile", "internal/gather"},
	{"project"},
	{"internal/control", "internal/migrate", "internal/editor"},
	{"internal/serve", "internal/lsp"},
	{"internal/cli"},
	{"internal/harness", "cmd/routec"},
}

// layerOf returns the folder of layers that holds a package, and its row. The row is
// -1 when no folder does.
func layerOf(pkg string) (folder string, row int) {
	for row, folders := range layers {
		for _, folder := range folders {
			if pkg == folder || strings.HasPrefix(pkg, folder+"/") {
				return folder, row
			}
		}
	}
	return "", -1
}

// projectImports returns, for each package, the project's packages that it imports.
func projectImports(t *testing.T) map[string][]string {
	t.Helper()
	context := build.Default
	context.BuildTags = []string{"bench", "tools", "unix"}
	imports := map[string][]string{}
	err := filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		if slices.Contains([]string{".git", "build", "dist"}, path) {
			return filepath.SkipDir
		}
		pkg, _ := context.ImportDir(path, 0) // A folder without Go files has no name.
		if pkg.Name == "" {
			return nil
		}
		var ours []string
		for _, imported := range pkg.Imports {
			if name, ok := strings.CutPrefix(imported, module); ok {
				ours = append(ours, name)
			}
		}
		imports[filepath.ToSlash(path)] = ours
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return imports
}

func TestPackagesImportOneWay(t *testing.T) {
	t.Chdir("../..")
	imports := projectImports(t)
	if len(imports) < 35 {
		t.Fatalf("found only %d packages", len(imports))
	}
	for pkg, imported := range imports {
		folder, row := layerOf(pkg)
		if row < 0 {
			t.Errorf("%s is in no layer", pkg)
			continue
		}
		for _, other := range imported {
			otherFolder, otherRow := layerOf(other)
			if otherFolder != folder && otherRow >= row {
				t.Errorf("%s imports %s, which is not in a lower layer", pkg, other)
			}
		}
	}
}

// Each generated package of Envoy's adds to the start-up and the build of every program that links it.
func TestFewOfEnvoysPackagesAreLinked(t *testing.T) {
	for pkg, most := range map[string]int{"simulate": 60, "cmd/routec": 100} {
		listed, err := exec.Command("go", "list", "-deps", module+pkg).Output()
		if err != nil {
			t.Fatal(err)
		}
		if count := strings.Count(string(listed), "/go-control-plane/envoy/"); count == 0 || count > most {
			t.Errorf("%s links %d, want at most %d", pkg, count, most)
		}
	}
}
