package project

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/gather"
)

// A folder may hold an Envoy that leads to no table, such as a TCP proxy. Nothing is compared
// in one, so a change in its files must keep two folders from being proved equivalent.

// digests holds a hash of each of some files, by path.
type digests map[string][sha256.Size]byte

func hasListeners(f *gather.File) bool {
	listens := func(site *container.Site) bool { return len(site.Listeners) > 0 }
	return f.Opened != nil && slices.ContainsFunc(f.Opened.Documents, func(doc *container.Document) bool {
		return slices.ContainsFunc(doc.Sites, listens)
	})
}

// tablelessFiles returns the files of such Envoys, by their paths from the folder that was named.
func (p *Project) tablelessFiles() digests {
	all := digests{}
	maps.Copy(all, p.released)
	byText := textsOf(p.members)
	for _, e := range p.envoys {
		if len(e.Uses) > 0 || len(e.Listeners) == 0 {
			continue
		}
		for _, doc := range e.Documents {
			all[byText[doc.File].Path] = sha256.Sum256(byText[doc.File].Data)
		}
	}
	inFolder := digests{}
	for path, digest := range all {
		relative, _ := filepath.Rel(p.folders[0], path) // Both are absolute.
		inFolder[filepath.ToSlash(relative)] = digest
	}
	return inFolder
}

// tablelessChanges names those of the files that differ between two folders.
func tablelessChanges(before, after *Project) (undecided []string) {
	if len(before.folders) == 0 || len(after.folders) == 0 {
		return nil
	}
	oldFiles, newFiles := before.tablelessFiles(), after.tablelessFiles()
	all := maps.Clone(oldFiles)
	maps.Copy(all, newFiles)
	for _, path := range slices.Sorted(maps.Keys(all)) {
		if oldFiles[path] != newFiles[path] {
			undecided = append(undecided, fmt.Sprintf("%s differs, and its listeners lead to no known table", path))
		}
	}
	return undecided
}
