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

func (l line) changed() bool { return l.old != l.new }

// NewPatch compares two texts that have the same number of lines. path is the file's
// name in the patch.
func NewPatch(path string, before, after *source.File) (Patch, error) {
	var patch Patch
	diff := udiff.UnifiedDiff{From: label("a/" + path), To: label("b/" + path)}
	oldLines := before.StoredLines()
	newLines := after.StoredLines()
	var hunks []*udiff.Hunk
	// A run is the lines between two that cannot be shown. Each is compared alone.
	var run []line
	for i := range oldLines {
		l := line{oldLines[i].Bytes, newLines[i].Bytes}
		if canShow(before, oldLines[i].Span) {
			run = append(run, l)
			continue
		}
		if l.changed() {
			patch.LeftOut = append(patch.LeftOut, i+1)
		}
		if len(run) == 0 {
			continue
		}
		if run[len(run)-1].changed() {
			patch.LacksContext = true
		}
		cutShort, err := compare(run, i-len(run))
		if err != nil {
			return Patch{}, err
		}
		for _, hunk := range cutShort {
			balance(hunk)
		}
		hunks = append(hunks, cutShort...)
		run = nil
	}
	last, err := compare(run, len(oldLines)-len(run))
	if err != nil {
		return Patch{}, err
	}
	diff.Hunks = slices.Concat(hunks, last)
	patch.Text = diff.String()
	return patch, nil
}

func canShow(file *source.File, s source.Span) bool {
	return !file.IsUnshown(s) && isInert(file.Raw(s))
}

// compare returns the hunks for a run that comes after a number of lines.
func compare(run []line, linesBefore int) ([]*udiff.Hunk, error) {
	var text strings.Builder
	var changes []udiff.Edit
	for _, l := range run {
		if l.changed() {
			changes = append(changes, udiff.Edit{
				Start: text.Len(),
				End:   text.Len() + len(l.old),
				New:   l.new,
			})
		}
		text.WriteString(l.old)
	}
	diff, err := udiff.ToUnifiedDiff("", "", text.String(), changes, udiff.DefaultContextLines)
	for _, hunk := range diff.Hunks {
		hunk.FromLine += linesBefore
		hunk.ToLine += linesBefore
	}
	return diff.Hunks, err
}

// balance leaves a hunk no more context before its changes than after them.
// Otherwise patch would look for it at the end of the file.
func balance(hunk *udiff.Hunk) {
	isChange := func(l udiff.Line) bool { return l.Kind != udiff.Equal }
	backwards := slices.Clone(hunk.Lines)
	slices.Reverse(backwards)
	contextBefore := slices.IndexFunc(hunk.Lines, isChange)
	contextAfter := slices.IndexFunc(backwards, isChange)
	surplus := max(contextBefore-contextAfter, 0)
	hunk.Lines = hunk.Lines[surplus:]
	hunk.FromLine += surplus
	hunk.ToLine += surplus
}

// isInert reports whether a line can be printed as it is.
func isInert(text string) bool {
	text = strings.TrimRight(text, "\r\n")
	// GitHub and Azure runners obey lines with these marks.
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
