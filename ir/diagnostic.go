package ir

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"
)

// Severity says how much a Diagnostic matters.
type Severity string

// The severities, from the most severe down.
const (
	// Error means that the Envoy, or Gatekeeper, of that dialect refuses this.
	Error Severity = "error"
	// Warning means that it loads, and does not do what it appears to.
	Warning Severity = "warning"
	// Note means deprecated, or worth knowing.
	Note Severity = "note"
)

// AtLeast reports whether s is as severe as other, or more so.
func (s Severity) AtLeast(other Severity) bool {
	return s == other || s == Error || other == Note
}

// Location is a range of text in an input. Lines and columns count from 1, columns
// in characters. The end is the first character after the range.
type Location struct {
	File      string `json:"file"`
	Line      int    `json:"line"`
	Column    int    `json:"column"`
	EndLine   int    `json:"end_line"`
	EndColumn int    `json:"end_column"`
	// Path is the field's path, for input without text, such as protobuf binary.
	Path string `json:"path,omitempty"`
}

// String returns file:line:column, or file:path for input without text.
func (l Location) String() string {
	if l.Path != "" {
		return l.File + ":" + l.Path
	}
	return fmt.Sprintf("%s:%d:%d", l.File, l.Line, l.Column)
}

// Diagnostic is one finding.
type Diagnostic struct {
	Location
	Severity Severity  `json:"severity"`
	Rule     string    `json:"rule"`
	Message  string    `json:"message"`
	Help     string    `json:"help"`
	Related  []Related `json:"related"`
	// Fix is set when the mistake has one right answer.
	Fix *Fix `json:"fix,omitempty"`
	// Repaired marks an error that routec read past without loss, such as a
	// comment in JSON. It does not stop the table from being compiled.
	Repaired bool `json:"-"`
	// Subject is the part of the table's Config that is at fault, if known.
	Subject proto.Message `json:"-"`
}

// String returns the finding on one line: its place, severity, message and rule.
func (d Diagnostic) String() string {
	return fmt.Sprintf("%s: %s: %s [%s]", d.Location, d.Severity, d.Message, d.Rule)
}

// Blocks reports whether d leaves its table unfit to compile or simulate.
func (d Diagnostic) Blocks() bool { return d.Severity == Error && !d.Repaired }

// Related is another place that explains a Diagnostic.
type Related struct {
	Location
	Message string `json:"message"`
}

// Fix replaces the text at a Location.
type Fix struct {
	Location
	Text string `json:"text"`
}

// Sort returns ds in reading order and without repeats, which arise when an
// alias uses the same text twice.
func Sort(ds []Diagnostic) []Diagnostic {
	// Findings are large, so pointers are sorted in their place.
	sorted := make([]*Diagnostic, len(ds))
	for i := range ds {
		sorted[i] = &ds[i]
	}
	slices.SortStableFunc(sorted, readingOrder)
	sorted = slices.CompactFunc(sorted, func(a, b *Diagnostic) bool {
		return readingOrder(a, b) == 0
	})
	if isPrefixOf(sorted, ds) {
		return ds[:len(sorted)]
	}
	out := make([]Diagnostic, len(sorted))
	for i, d := range sorted {
		out[i] = *d
	}
	return out
}

func readingOrder(a, b *Diagnostic) int {
	byPosition := cmp.Or(cmp.Compare(a.File, b.File), a.Line-b.Line, a.Column-b.Column)
	if byPosition != 0 {
		return byPosition
	}
	return cmp.Or(
		comparePaths(a.Path, b.Path),
		cmp.Compare(a.Rule, b.Rule),
		cmp.Compare(a.Message, b.Message),
	)
}

// comparePaths orders the paths of fields, with routes[2] before routes[10].
func comparePaths(a, b string) int {
	for a != "" && b != "" {
		var aField, bField, aIndex, bIndex string
		aField, a, _ = strings.Cut(a, "[")
		bField, b, _ = strings.Cut(b, "[")
		aIndex, a, _ = strings.Cut(a, "]")
		bIndex, b, _ = strings.Cut(b, "]")
		order := cmp.Or(cmp.Compare(aField, bField), len(aIndex)-len(bIndex), cmp.Compare(aIndex, bIndex))
		if order != 0 {
			return order
		}
	}
	return len(a) - len(b)
}

// isPrefixOf reports whether pointers point at the first items of ds, in order.
func isPrefixOf(pointers []*Diagnostic, ds []Diagnostic) bool {
	for i, d := range pointers {
		if d != &ds[i] {
			return false
		}
	}
	return true
}
