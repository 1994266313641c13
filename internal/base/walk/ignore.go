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

// verdict reports whether the last pattern that fits an absolute path takes it
// in, and whether any fits.
func (s Patterns) verdict(absolute string, isFolder bool) (matched, decided bool) {
	relative, err := filepath.Rel(s.folder, absolute)
	if err != nil || !filepath.IsLocal(relative) || relative == "." {
		return false, false
	}
	segments := strings.Split(filepath.ToSlash(relative), "/")
	for _, p := range s.patterns {
		if (isFolder || !p.folderOnly) && fits(p.segments, segments) {
			matched, decided = !p.negated, true
		}
	}
	return matched, decided
}

// Covers reports whether the patterns take in a file, or a folder above it.
func (s Patterns) Covers(file string) bool {
	absolute, err := filepath.Abs(file)
	for isFolder := false; err == nil && len(absolute) > len(s.folder) && len(s.patterns) > 0; isFolder = true {
		if matched, _ := s.verdict(absolute, isFolder); matched {
			return true
		}
		absolute = filepath.Dir(absolute)
	}
	return false
}

// fits matches a path against a pattern, segment by segment. It remembers only
// the last **, which is enough and keeps the work quadratic at worst.
func fits(pattern, segments []string) bool {
	p, s, starP, starS := 0, 0, -1, 0
	for s < len(segments) {
		if p < len(pattern) && pattern[p] == "**" {
			p++
			starP, starS = p, s
			continue
		}
		if p < len(pattern) {
			if ok, _ := path.Match(pattern[p], segments[s]); ok { // A malformed pattern matches nothing, as in git.
				p, s = p+1, s+1
				continue
			}
		}
		if starP < 0 {
			return false
		}
		starS++
		p, s = starP, starS
	}
	return p == len(pattern)
}
