package gather

import (
	"cmp"
	"maps"
	"path/filepath"
	"slices"

	"github.com/routec/routec/internal/base/parallel"
)

// OpenAll opens some files on every core, and calls then for each as soon as it is open.
func (s *Set) OpenAll(some []*File, then func(*File)) {
	parallel.For(len(some), func(i int) {
		if s.ctx.Err() == nil {
			some[i].Open()
			then(some[i])
		}
	})
}

// Link follows the paths that lead to and from some open files. It returns them, and after
// them the files that name them and those that any of these name, all open.
func (s *Set) Link(shown []*File) []*File {
	var beside []*File
	// A hook stands in for a walk. Otherwise, naming one file of attribute routes means that one.
	if s.options.SkipUnrelated {
		beside = s.lookUpAttributeRoutes(shown)
	}
	s.lookUpNamers(shown)
	for {
		s.locateAll()
		linked := Related(shown, s.all)
		unopened := slices.DeleteFunc(slices.Clone(linked), func(f *File) bool { return f.isOpen })
		if len(unopened) == 0 || s.ctx.Err() != nil {
			return appendNew(linked, beside)
		}
		s.OpenAll(unopened, func(*File) {})
	}
}

// locateAll finds what the paths in the open files lead to. It tries near each file first,
// since what is found there is not on offer to the others.
func (s *Set) locateAll() {
	var lacking []*File
	// Following a path may add to s.all, but only files that are not open.
	for _, f := range s.all {
		if len(f.outward) == 0 || f.Stream || f.targets != nil {
			continue
		}
		f.targets = map[string]*target{}
		for _, written := range f.outward {
			f.targets[written] = s.locateNear(f, written)
		}
		if f.HasLooseEnds() {
			lacking = append(lacking, f)
		}
	}
	if len(lacking) == 0 {
		return
	}
	spares := s.spares()
	for _, f := range lacking {
		for written, t := range f.targets {
			if t.isNothing() {
				f.targets[written] = spares.locate(f, written)
			}
		}
	}
}

// Unlink forgets what the paths lead to, so that files added since can be found.
func (s *Set) Unlink() {
	for _, f := range s.all {
		f.targets = nil
	}
}

// named lists the files that a file's paths lead to, in a stable order.
func (f *File) named() (named []*File) {
	for _, written := range slices.Sorted(maps.Keys(f.targets)) {
		if file := f.targets[written].file; file != nil {
			named = append(named, file)
		}
	}
	return named
}

// Related returns some files, then those among all that lead to them, and then those that
// any of these lead to.
func Related(some, all []*File) []*File {
	namers := map[*File][]*File{}
	for _, f := range all {
		for _, t := range f.targets {
			namers[t.file] = append(namers[t.file], f)
			for _, tie := range t.ties {
				namers[tie.file] = append(namers[tie.file], f)
			}
		}
	}
	withNamers := reach(some, func(f *File) []*File { return namers[f] })
	return reach(withNamers, (*File).named)
}

// reach returns some files, and after them all that a number of steps leads to.
func reach(start []*File, step func(*File) []*File) []*File {
	reached := slices.Clone(start)
	seen := setOf(start)
	for i := 0; i < len(reached); i++ {
		for _, next := range step(reached[i]) {
			if !seen[next] {
				seen[next] = true
				reached = append(reached, next)
			}
		}
	}
	return reached
}

func setOf(some []*File) map[*File]bool {
	set := make(map[*File]bool, len(some))
	for _, f := range some {
		set[f] = true
	}
	return set
}

func appendNew(some, more []*File) []*File {
	seen := setOf(some)
	return append(some, slices.DeleteFunc(more, func(f *File) bool { return seen[f] })...)
}

// Groups splits linked files into those that must be read together: files that name each
// other, and the attribute routes of one folder. A group is in the order of its paths, so
// that it does not matter which of its files was named.
func Groups(linked []*File) (groups [][]*File) {
	neighbours := map[*File][]*File{}
	join := func(a, b *File) {
		neighbours[a] = append(neighbours[a], b)
		neighbours[b] = append(neighbours[b], a)
	}
	firstInFolder := map[string]*File{}
	for _, f := range linked {
		for _, named := range f.named() {
			join(f, named)
		}
		if folder := filepath.Dir(f.Path); f.HasAttributeRoutes() && !f.Stream {
			firstInFolder[folder] = cmp.Or(firstInFolder[folder], f)
			join(f, firstInFolder[folder])
		}
	}
	grouped := map[*File]bool{}
	for _, f := range linked {
		if grouped[f] {
			continue
		}
		group := reach([]*File{f}, func(f *File) []*File { return neighbours[f] })
		slices.SortFunc(group, func(a, b *File) int { return cmp.Compare(a.Path, b.Path) })
		maps.Copy(grouped, setOf(group))
		groups = append(groups, group)
	}
	return groups
}
