package gather

import (
	"cmp"
	"slices"
	"sort"
	"strings"

	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/base/walk"
)

// listing remembers what walks have found, so that no folder is walked twice.
type listing struct {
	// tops are the folders that have been walked.
	tops []string
	// entries are in the order of their paths if isSorted is set.
	entries  []walk.File
	isSorted bool
}

func (l *listing) add(top string, entries []walk.File) {
	l.tops = append(l.tops, top)
	l.entries = append(l.entries, entries...)
	l.isSorted = false
}

func (l *listing) covers(folder string) bool { return files.AnyHolds(l.tops, folder) }

func (l *listing) beneath(folder string) []walk.File {
	if !l.isSorted {
		slices.SortFunc(l.entries, func(a, b walk.File) int { return cmp.Compare(a.Path, b.Path) })
		l.entries = slices.CompactFunc(l.entries, func(a, b walk.File) bool { return a.Path == b.Path })
		l.isSorted = true
	}
	prefix := files.Prefix(folder)
	rest := l.entries[sort.Search(len(l.entries), func(i int) bool { return l.entries[i].Path >= prefix }):]
	count := sort.Search(len(rest), func(i int) bool { return !strings.HasPrefix(rest[i].Path, prefix) })
	return slices.Clone(rest[:count])
}

// levelsOutsideRepository bounds a search in a folder that may be someone's whole home.
const levelsOutsideRepository = 4

// beneath lists the files under an absolute folder, which need not have been named.
func (s *Set) beneath(folder string) []walk.File {
	if !s.listing.covers(folder) {
		var options walk.Options
		if s.repositoryOf(folder) == "" {
			options.Levels = levelsOutsideRepository
		}
		// Nobody asked for these folders to be checked, so one that cannot be read is no error.
		found, _ := walk.Files(s.ctx, s.system, folder, options)
		s.listing.add(folder, found)
	}
	return s.listing.beneath(folder)
}
