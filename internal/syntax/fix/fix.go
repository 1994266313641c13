// Package fix applies the edits that findings offer. No rule is trusted to be
// right: an edit stays only if the file, read again, shows that it did just what
// it claimed.
package fix

import (
	"slices"

	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// State is the content of a file, and what lint makes of it.
type State struct {
	Data     []byte
	File     *ir.File
	Findings []ir.Diagnostic
}

// Text returns the text that the findings refer to, or nil if the file has none.
func (s State) Text() *source.File {
	text, _ := s.File.Source.(*source.File)
	return text
}

// Linter reads and lints new content for a file.
type Linter func(data []byte) (State, error)

// Result is a file with every safe fix made.
type Result struct {
	State
	// Fixed is the number of fixes made. Fixes neither add nor remove lines.
	Fixed int
}

// maxRounds bounds the rounds of fixing. A second is needed only when two edits overlap.
const maxRounds = 10

// Apply makes the safe fixes of a file. It takes the Fix away from each finding,
// of the old state and of the new, whose edit it has found unsafe.
func Apply(start State, lint Linter) Result {
	result := Result{State: start}
	for range maxRounds {
		r := round{before: result.State, lint: lint, tries: triesFor(len(start.Data))}
		r.run()
		if len(r.kept) == 0 {
			break
		}
		result.State = r.after
		result.Fixed += len(r.kept)
	}
	return result
}

// triesFor returns how often a round may read a file of some size, so that a large
// one with many unsafe edits does not take long. What is not tried is not fixed.
func triesFor(size int) int {
	const minTries, maxTries, maxBytesRead = 8, 1000, 16 << 20
	tries := maxBytesRead / max(size, 1)
	return min(max(tries, minTries), maxTries)
}

// round sorts the edits that one state offers into safe and unsafe.
type round struct {
	before, after State
	lint          Linter
	tries         int
	// kept are the findings whose edits lead from before to after.
	kept []*ir.Diagnostic
}

func (r *round) run() {
	withdrawCollisions(r.before)
	var offered []*ir.Diagnostic
	var end ir.Location
	for i := range r.before.Findings {
		// Of two edits that overlap, the second waits for the next round.
		d := &r.before.Findings[i]
		if d.Fix != nil && !startsBefore(d.Fix.Location, end) {
			offered = append(offered, d)
			end = d.Fix.Location
		}
	}
	r.try(offered)
}

func startsBefore(at, earlier ir.Location) bool {
	if at.Line != earlier.EndLine {
		return at.Line < earlier.EndLine
	}
	return at.Column < earlier.EndColumn
}

// try keeps some edits if they are safe together with those kept so far. If not,
// it halves them to find the ones at fault.
func (r *round) try(edits []*ir.Diagnostic) {
	if len(edits) == 0 {
		return
	}
	if r.tries > 0 && r.keep(edits) {
		return
	}
	if r.tries > 0 && len(edits) > 1 {
		half := len(edits) / 2
		r.try(edits[:half])
		r.try(edits[half:])
		return
	}
	for _, d := range edits {
		d.Fix = nil
	}
}

// keep adds more edits to those kept, if the file is safe with all of them. It uses one try.

func (r *round) keep(more []*ir.Diagnostic) bool {
	r.tries--
	text := r.before.Text()
	if text == nil {
		return false
	}
	all := slices.Concat(r.kept, more)
	fixes := make([]ir.Fix, len(all))
	for i, d := range all {
		fixes[i] = *d.Fix
	}
	after, err := r.lint(text.Apply(fixes))
	if err != nil || !isSafe(r.before, after, all) {
		return false
	}
	r.kept = all
	r.after = after
	return true
}
