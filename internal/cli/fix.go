package cli

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/source"
	"github.com/routec/routec/ir"
)

// mostRounds bounds the rounds of fixing. One fix can uncover another, as a
// corrected name does a wrong value.
const mostRounds = 10

// mend applies a file's fixes until none is left, and then writes it once. With
// --diff it writes nothing, and the job keeps the findings of the file as it is.
func (j *job) mend(input compile.Input, f *lintFlags) error {
	mended, data := *j, input.Data
	for range mostRounds {
		var fixes []ir.Fix
		for _, d := range mended.findings {
			if d.Fix != nil {
				fixes = append(fixes, *d.Fix)
			}
		}
		file, ok := mended.source.(*source.File)
		if len(fixes) == 0 || !ok {
			break
		}
		next := mended
		edited, applied := file.Apply(fixes)
		// Should a round spoil the file, it is dropped.
		if next.check(compile.Input{Name: input.Name, Data: edited}, f.table) != nil {
			break
		}
		mended, data = next, edited
		mended.fixed += applied
	}
	switch {
	case mended.fixed == 0:
	case f.diff:
		before, _ := j.source.(*source.File)
		after, _ := mended.source.(*source.File)
		j.patch = patch(before, after)
	default:
		if err := write(j.path, data); err != nil {
			return err
		}
		*j = mended
	}
	return nil
}

// patch returns a unified diff of two files that have the same number of lines,
// as fixes keep it.
func patch(before, after *source.File) []string {
	const context = 3
	name := filepath.ToSlash(before.Name)
	lines := []string{"--- a/" + name, "+++ b/" + name}
	last := before.Locate(source.Span{Start: int32(len(strings.TrimSuffix(before.Text, "\n")))}).Line
	changed := func(n int) bool { return n <= last && before.Raw(before.LineSpan(n)) != after.Raw(after.LineSpan(n)) }
	for n := 1; n <= last; n++ {
		if !changed(n) {
			continue
		}
		from, to := max(n-context, 1), n
		for ; n <= to+2*context; n++ {
			if changed(n) {
				to = n
			}
		}
		to = min(to+context, last)
		lines = append(lines, fmt.Sprintf("@@ -%d,%d +%[1]d,%[2]d @@", from, to-from+1))
		for i := from; i <= to; i++ {
			shown := []string{" " + before.Line(i)}
			if changed(i) {
				shown = []string{"-" + before.Line(i), "+" + after.Line(i)}
			}
			for _, line := range shown {
				if lines = append(lines, line); i == last && !strings.HasSuffix(before.Text, "\n") {
					lines = append(lines, `\ No newline at end of file`)
				}
			}
		}
		n--
	}
	return lines
}
