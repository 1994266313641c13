package gather

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/base/walk"
)

// lookUpNamers opens the files that may name those among some that hold xDS resources.
func (s *Set) lookUpNamers(shown []*File) {
	var found []*File
	searched := map[string]bool{}
	for _, f := range shown {
		folder := filepath.Dir(f.Path)
		if f.Stream || searched[folder] || !f.mayBeNamed() {
			continue
		}
		searched[folder] = true
		repository := s.repositoryOf(folder)
		if repository == "" {
			found = append(found, s.unknownFiles(s.around(folder), f)...)
		} else if !searched[files.Prefix(repository)] {
			searched[files.Prefix(repository)] = true
			found = append(found, s.unknownFiles(s.beneath(repository), f)...)
		}
	}
	s.openIf(found, func(f *File) bool {
		return mayNameFiles(f.Data) || mayEmbedResources(f.Data) || strings.HasSuffix(f.Name, ".pb")
	})
	for _, f := range found {
		// Outside a repository, a file that is found in a folder above brings that folder.
		if len(f.outward) > 0 {
			s.bounds.add(filepath.Dir(f.Path))
		}
	}
}

// repositoryOf is files.Repository. A walk asks for thousands of folders, so it remembers.
func (s *Set) repositoryOf(folder string) string {
	top, known := s.repositories[folder]
	if known {
		return top
	}
	if s.system.IsRepository(folder) {
		top = folder
	} else if parent := filepath.Dir(folder); parent != folder {
		top = s.repositoryOf(parent)
	}
	s.repositories[folder] = top
	return top
}

// around lists the files beneath a folder that is in no repository. If the folder is beneath
// the current one, and is not part of a walk, it adds those directly in the folders between.
func (s *Set) around(folder string) []walk.File {
	found := s.beneath(folder)
	current := s.system.Abs(".")
	for !s.isWalked(folder) && folder != current && files.Holds(current, folder) {
		folder = filepath.Dir(folder)
		found = append(found, s.directlyIn(folder)...)
	}
	return found
}

func (s *Set) isWalked(folder string) bool { return files.AnyHolds(s.Folders, folder) }

func (s *Set) directlyIn(folder string) []walk.File {
	// Nobody asked for this folder to be checked, so it is no error if it cannot be read.
	found, _ := walk.Files(s.ctx, s.system, folder, walk.Options{Levels: 1})
	return found
}

// unknownFiles returns the files among some entries that have not been met yet, and may be read.
func (s *Set) unknownFiles(entries []walk.File, from *File) (found []*File) {
	for _, entry := range entries {
		if s.byPath[entry.Path] != nil || entry.IsLink && s.bounds.check(entry.Path) != nil {
			continue
		}
		name := s.nameOf(entry.Path, from)
		if s.Settings.Excludes(name, entry.Path) {
			continue
		}
		if f := s.file(name, entry.Path); !f.Shown && !f.isSearched {
			f.isSearched = true
			found = append(found, f)
		}
	}
	return found
}

// openIf reads some files, and opens those whose content passes a test. It keeps the
// content of the others only if a path may yet lead to them.
func (s *Set) openIf(found []*File, isWanted func(*File) bool) {
	parallel.For(len(found), func(i int) {
		f := found[i]
		if s.ctx.Err() != nil {
			return
		}
		f.read()
		if isWanted(f) {
			f.Open()
		} else if !mayHoldResources(f.Data) && !mayHoldAttributeRoutes(f.Data) {
			f.Data = nil
			f.isRead = false
		}
	})
}

// lookUpAttributeRoutes opens the files of attribute routes that are beside those among some.
func (s *Set) lookUpAttributeRoutes(shown []*File) (beside []*File) {
	searched := map[string]bool{}
	for _, f := range shown {
		folder := filepath.Dir(f.Path)
		if f.Stream || searched[folder] || !f.HasAttributeRoutes() || s.isWalked(folder) {
			continue
		}
		searched[folder] = true
		beside = append(beside, s.unknownFiles(s.directlyIn(folder), f)...)
	}
	s.openIf(beside, func(f *File) bool { return mayHoldAttributeRoutes(f.Data) })
	return slices.DeleteFunc(beside, func(f *File) bool { return !f.HasAttributeRoutes() })
}
