package fix

import (
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"github.com/routec/routec/internal/syntax/source"
)

// Diff returns a unified diff of two texts of any length. Its changes belong together, so none can be left
// out as in a Patch. Credentials are masked instead, and isExact is then false. So it is if the diff has
// something that a terminal would obey, which the caller must escape.
func Diff(path string, before, after *source.File) (text string, isExact bool, err error) {
	oldLines := before.StoredLines()
	newLines := after.StoredLines()
	old := joined(oldLines)
	changes := udiff.Lines(old, joined(newLines))
	diff, err := udiff.ToUnifiedDiff(label("a/"+path), label("b/"+path), old, changes, udiff.DefaultContextLines)
	if err != nil {
		return "", false, err
	}
	isExact = true
	// shift is how many lines the hunks so far have added.
	shift := 0
	for _, hunk := range diff.Hunks {
		oldLine := hunk.FromLine - 1
		hunk.ToLine = hunk.FromLine + shift
		for i := range hunk.Lines {
			line := &hunk.Lines[i]
			var shown string
			if line.Kind == udiff.Insert {
				shown = masked(after, newLines[oldLine+shift], before)
				shift++
			} else {
				shown = masked(before, oldLines[oldLine], after)
				oldLine++
			}
			if line.Kind == udiff.Delete {
				shift--
			}
			isExact = isExact && shown == line.Content && isInert(shown)
			line.Content = shown
		}
	}
	return diff.String(), isExact, nil
}

func joined(lines []source.StoredLine) string {
	var text strings.Builder
	for _, line := range lines {
		text.WriteString(line.Bytes)
	}
	return text.String()
}

// masked returns a line of a file without the credentials that it, or the other file, is known to have.
func masked(file *source.File, line source.StoredLine, other *source.File) string {
	if file.HasSecret(line.Span) {
		return other.Mask().Apply(file.Mask().Apply(file.Shown(line.Span)))
	}
	return other.Mask().Apply(line.Bytes)
}
