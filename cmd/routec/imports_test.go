package main

import (
	"go/build"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const module = "github.com/routec/routec/"

// layers returns the row of each package in the table of docs/architecture.md.
func layers(t *testing.T) map[string]int {
	t.Helper()
	page, err := os.ReadFile(filepath.Join("docs", "architecture.md"))
	if err != nil {
		t.Fatal(err)
	}
	_, table, _ := strings.Cut(string(page), "| Job | Packages |")
	table, _, _ = strings.Cut(table, "\n\n")
	rows := map[string]int{}
	for i, row := range strings.Split(table, "\n") {
		for _, found := range regexp.MustCompile("(\\*\\*)?`([^`]+)`").FindAllStringSubmatch(row, -1) {
			name, public := found[2], found[1] != ""
			if !public && !strings.HasPrefix(name, "cmd/") {
				name = "internal/" + name
			}
			rows[name] = i
		}
	}
	return rows
}

func TestPackagesImportOneWay(t *testing.T) {
	t.Chdir("../..")
	rows, context, seen := layers(t), build.Default, 0
	context.BuildTags = []string{"bench", "unix"}
	err := filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		p, _ := context.ImportDir(path, 0) // A folder without Go files has no name.
		name := filepath.ToSlash(path)
		if p.Name == "" {
			return nil
		} else if seen++; rows[name] == 0 {
			t.Errorf("docs/architecture.md does not list %s", name)
		}
		for _, imported := range p.Imports {
			if imported, ours := strings.CutPrefix(imported, module); ours && rows[imported] >= rows[name] {
				t.Errorf("%s imports %s, which is not above it", name, imported)
			}
		}
		return nil
	})
	if err != nil || seen != len(rows) {
		t.Errorf("found %d of the %d packages listed: %v", seen, len(rows), err)
	}
}
