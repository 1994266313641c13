package gather

import (
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// target is what a path in a file leads to. The zero value is nothing.
type target struct {
	match
	// exact is set if the file is at that very path.
	exact bool
	// ties are the files that fit the path equally well. None of them is taken.
	ties []match
	// refused says why the file that the path leads to is not read.
	refused error
}

func (t *target) isNothing() bool { return t.file == nil && t.ties == nil && t.refused == nil }

// match is a file, or a file inside one of its strings.
type match struct {
	file *File
	// key is the name of the one inside a string, or "".
	key string
}

// targetOf returns the target that the best matches for a path make.
func targetOf(best []match) *target {
	var distinct []match
	seen := map[match]bool{}
	for _, m := range best {
		if !seen[m] {
			seen[m] = true
			distinct = append(distinct, m)
		}
	}
	if len(distinct) == 1 {
		return &target{match: distinct[0]}
	}
	return &target{ties: distinct}
}

// locateNear finds the file that a path names from its file's folder. A file that has links
// in other folders must lead to the same one from each.
func (s *Set) locateNear(from *File, written string) *target {
	first := s.locateIn(filepath.Dir(from.Path), from, written)
	for _, alias := range from.paths[1:] {
		other := s.locateIn(filepath.Dir(alias), from, written)
		switch {
		case first.isNothing():
			first = other
		case first.file != nil && other.file != nil && first.file != other.file:
			return targetOf([]match{first.match, other.match})
		}
	}
	return first
}

// locateIn tries the path itself, and then its longest tail among the files beneath a folder.
func (s *Set) locateIn(folder string, from *File, written string) *target {
	exact := filepath.Join(folder, written)
	if path.IsAbs(written) || filepath.IsAbs(written) {
		exact = s.system.Abs(written)
	}
	// An absolute path is usually one in a container. What this machine has there is beside the point.
	mayBeHere := !path.IsAbs(written) || s.bounds.hold(exact)
	if mayBeHere && s.exists(exact) {
		t := s.follow(exact, from)
		t.exact = true
		return t
	}
	tails := s.bestTails(folder, from, written)
	var best []match
	for _, candidate := range tails {
		t := s.follow(candidate, from)
		if t.refused == nil {
			best = append(best, t.match)
		} else if len(tails) == 1 {
			return t
		}
	}
	return targetOf(best)
}

// bestTails returns the paths beneath a folder that end most like a written one.
func (s *Set) bestTails(folder string, from *File, written string) []string {
	segments := segmentsOf(written)
	tail := func(candidate string) int { return sharedTail(candidate, segments) }
	var listed []string
	for _, entry := range s.beneath(folder) {
		isCandidate := tail(entry.Path) > 0 && s.byPath[entry.Path] != from
		if isCandidate && !s.Settings.Excludes(s.nameOf(entry.Path, from), entry.Path) {
			listed = append(listed, entry.Path)
		}
	}
	best := longest(listed, tail)
	// A file that is where it would be if the folder were mounted in the container beats
	// one that only shares as long a tail. It counts even if git ignores it.
	for i := range segments {
		mounted := filepath.Join(folder, filepath.Join(segments[i:]...))
		if slices.Contains(best, mounted) {
			return []string{mounted}
		}
	}
	for i := range segments {
		mounted := filepath.Join(folder, filepath.Join(segments[i:]...))
		isLongEnough := len(best) == 0 || tail(mounted) >= tail(best[0])
		if isLongEnough && s.byPath[mounted] != from && s.exists(mounted) {
			return []string{mounted}
		}
	}
	return best
}

func (s *Set) exists(path string) bool {
	if f := s.byPath[path]; f != nil && f.Shown {
		return true
	}
	_, err := s.system.Lstat(path)
	return err == nil
}

// follow returns the file at a path, if it may be read.
func (s *Set) follow(path string, from *File) *target {
	if f := s.byPath[path]; f != nil && !f.Stream {
		return &target{match: match{file: f}}
	}
	if err := s.bounds.check(path); err != nil {
		return &target{refused: err}
	}
	return &target{match: match{file: s.file(s.nameOf(path, from), path)}}
}

// spares lists, by base name, the files that were named or walked and that no path from
// near by leads to. One that another project has is not lent to a second by its name alone.
type spares map[string][]match

func (s *Set) spares() spares {
	taken := map[*File]bool{}
	for _, f := range s.all {
		for _, t := range f.targets {
			taken[t.file] = true
		}
	}
	all := spares{}
	for _, f := range s.all {
		if f.Stream || !f.Shown && !f.isSearched {
			continue
		}
		if name := filepath.Base(f.Path); !taken[f] {
			all[name] = append(all[name], match{file: f})
		}
		for _, doc := range f.spareResponses() {
			all[doc.Name] = append(all[doc.Name], match{file: f, key: doc.Name})
		}
	}
	return all
}

// locate finds the file that a path names by its longest tail.
func (all spares) locate(from *File, written string) *target {
	segments := segmentsOf(written)
	candidates := slices.DeleteFunc(slices.Clone(all[path.Base(written)]), func(m match) bool { return m.file == from })
	return targetOf(longest(candidates, func(m match) int {
		if m.key != "" {
			return 1
		}
		return sharedTail(m.file.Path, segments)
	}))
}

// segmentsOf returns the names in a written path, after any "..".
func segmentsOf(written string) []string {
	segments := strings.Split(path.Clean(written), "/")
	return slices.DeleteFunc(segments, func(name string) bool { return name == "" || name == "." || name == ".." })
}

// sharedTail counts the last segments that a path ends with.
func sharedTail(path string, segments []string) (count int) {
	for _, segment := range slices.Backward(segments) {
		folder, name := filepath.Split(path)
		if name != segment {
			break
		}
		path = strings.TrimSuffix(folder, string(filepath.Separator))
		count++
	}
	return count
}

// longest returns the items of the greatest length, in order.
func longest[T any](items []T, length func(T) int) (best []T) {
	greatest := 0
	for _, item := range items {
		switch n := length(item); {
		case n > greatest:
			greatest = n
			best = []T{item}
		case n == greatest:
			best = append(best, item)
		}
	}
	return best
}
