package fix

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/aymanbagabas/go-udiff"

	"github.com/routec/routec/internal/syntax/source"
)

// Patch is a unified diff that holds no credential, and nothing that a terminal or
// a CI runner would obey. A line of that kind cannot be masked, since the patch
// would then not apply, so it is left out.
type Patch struct {
	Text string
	// LeftOut lists the changed lines that could not be shown.
	LeftOut []int
	// LacksContext is set when a change has no line after it, because that line could
	// not be shown. git then takes the patch only with --unidiff-zero.
	LacksContext bool
}

// line is one line of a file, with its line end, before and after the fixes.
type line struct{ old, new string }

// NewPatch compares two texts that have the same number of lines. path is the file's
// name in the patch.
func NewPatch(path string, before, after *source.File) (Patch, error) {
	var patch Patch
	diff := udiff.UnifiedDiff{From: label("a/" + path), To: label("b/" + path)}
	oldLines, newLines := before.StoredLines(), after.StoredLines()
	// A run is the lines between two that cannot be shown. Each is compared alone.
	var run []line
	for i := range oldLines {
		l := line{oldLines[i].Bytes, newLines[i].Bytes}
		hidden := before.HasSecret(oldLines[i].Span) || !isInert(before.Raw(oldLines[i].Span))
		if !hidden {
			run = append(run, l)
		} else if l.old != l.new {
			patch.LeftOut = append(patch.LeftOut, i+1)
		}
		if len(run) == 0 || !hidden && i+1 < len(oldLines) {
			continue
		}
		first := i + 1 - len(run)
		if hidden {
			first--
			patch.LacksContext = patch.LacksContext || run[len(run)-1].old != run[len(run)-1].new
		}
		hunks, err := compare(run, first, hidden)
		if err != nil {
			return Patch{}, err
		}
		diff.Hunks = append(diff.Hunks, hunks...)
		run = nil
	}
	patch.Text = diff.String()
	return patch, nil
}

// compare returns the hunks for a run that comes after a number of lines.
func compare(run []line, linesBefore int, cutShort bool) ([]*udiff.Hunk, error) {
	var text strings.Builder
	var changes []udiff.Edit
	for _, l := range run {
		if l.old != l.new {
			changes = append(changes, udiff.Edit{Start: text.Len(), End: text.Len() + len(l.old), New: l.new})
		}
		text.WriteString(l.old)
	}
	diff, err := udiff.ToUnifiedDiff("", "", text.String(), changes, udiff.DefaultContextLines)
	for _, hunk := range diff.Hunks {
		hunk.FromLine += linesBefore
		hunk.ToLine += linesBefore
		if cutShort {
			balance(hunk)
		}
	}
	return diff.Hunks, err
}

// balance leaves a hunk no more context before its changes than after them.
// Otherwise patch would look for it at the end of the file.
func balance(hunk *udiff.Hunk) {
	isChange := func(l udiff.Line) bool { return l.Kind != udiff.Equal }
	backwards := slices.Clone(hunk.Lines)
	slices.Reverse(backwards)
	surplus := max(slices.IndexFunc(hunk.Lines, isChange)-slices.IndexFunc(backwards, isChange), 0)
	hunk.Lines = hunk.Lines[surplus:]
	hunk.FromLine += surplus
	hunk.ToLine += surplus
}

// isInert reports whether a line can be printed as it is.
func isInert(text string) bool {
	text = strings.TrimRight(text, "\r\n")
	isCommand := strings.HasPrefix(strings.TrimSpace(text), "::") || strings.Contains(text, "##[")
	return !isCommand && !strings.ContainsFunc(text, func(r rune) bool {
		return r != '\t' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r))
	})
}

// label writes a file's name as git does.
func label(name string) string {
	switch {
	case !isInert(name) || strings.ContainsAny(name, "\t\r\n\"\\"):
		return strings.ReplaceAll(strconv.Quote(name), "#", `\043`)
	case strings.Contains(name, " "):
		return name + "\t"
	}
	return name
}
