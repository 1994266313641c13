package walk

import (
	"path"
	"path/filepath"
	"strings"
)

// Patterns are patterns in the style of .gitignore, relative to a folder.
type Patterns struct {
	folder   string
	patterns []pattern
}

type pattern struct {
	segments            []string
	negated, folderOnly bool
}

// NewPatterns reads patterns, one a line. folder must be absolute.
func NewPatterns(folder string, lines []string) Patterns {
	set := Patterns{folder: folder}
	for _, line := range lines {
		line = strings.TrimSuffix(line, "\r")
		if trimmed := strings.TrimRight(line, " "); !strings.HasSuffix(trimmed, `\`) {
			line = trimmed
		}
		if line == "" || line[0] == '#' {
			continue
		}
		var p pattern
		line, p.negated = strings.CutPrefix(line, "!")
		line, p.folderOnly = strings.CutSuffix(line, "/")
		if !strings.Contains(line, "/") {
			line = "**/" + line
		}
		line = strings.TrimPrefix(strings.TrimPrefix(line, "./"), "/")
		p.segments = strings.Split(strings.ReplaceAll(line, "[!", "[^"), "/")
		set.patterns = append(set.patterns, p)
	}
	return set
}

// match reports whether any pattern matches an absolute path, and whether the last
// one that does ignores it. A pattern that starts with ! does not.
func (s Patterns) match(absolute string, isFolder bool) (ignored, matched bool) {
	if len(s.patterns) == 0 {
		return false, false
	}
	relative, err := filepath.Rel(s.folder, absolute)
	if err != nil || !filepath.IsLocal(relative) || relative == "." {
		return false, false
	}
	segments := strings.Split(filepath.ToSlash(relative), "/")
	for _, p := range s.patterns {
		if p.folderOnly && !isFolder {
			continue
		}
		if matchSegments(p.segments, segments) {
			ignored = !p.negated
			matched = true
		}
	}
	return ignored, matched
}

// Covers reports whether the patterns ignore a file at an absolute path, or a folder above it.
func (s Patterns) Covers(absolute string) bool {
	if len(s.patterns) == 0 {
		return false
	}
	isFolder := false
	for len(absolute) > len(s.folder) {
		if ignored, _ := s.match(absolute, isFolder); ignored {
			return true
		}
		absolute = filepath.Dir(absolute)
		isFolder = true
	}
	return false
}

// matchSegments matches a path against a pattern, segment by segment. It goes back
// only to the last **, which is enough and keeps the work quadratic at worst.
func matchSegments(pattern, segments []string) bool {
	// p and s are the positions in pattern and in segments.
	var p, s int
	// After a mismatch, matching starts again from these. retryP is -1 before any **.
	retryP := -1
	retryS := 0
	for s < len(segments) {
		switch {
		case p < len(pattern) && pattern[p] == "**":
			p++
			retryP = p
			retryS = s
		case p < len(pattern) && matchSegment(pattern[p], segments[s]):
			p++
			s++
		case retryP < 0:
			return false
		default:
			// Let the ** take one more segment.
			retryS++
			p = retryP
			s = retryS
		}
	}
	return p == len(pattern)
}

func matchSegment(pattern, segment string) bool {
	matched, _ := path.Match(pattern, segment) // A malformed pattern matches nothing, as in git.
	return matched
}
