package source

import (
	"strings"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/ir"
)

var oddSpaceInIndent = lazy.Regexp(`^[ -]*[` + oddSpaces + `]`)

// SyntaxFinding reports a syntax error, and names a cause that is hard to see.
func (f *File) SyntaxFinding(err *SyntaxError) ir.Diagnostic {
	d := f.Finding(err.Span, ir.Error, ruleid.Syntax, err.Message, "")
	if err.Limit {
		return d
	}
	line := f.LineSpan(d.Line)
	suspect := line
	if !err.Cause.Empty() {
		suspect.Start = min(line.Start, err.Cause.Start)
		d.Related = []ir.Related{{Location: f.Locate(err.Cause), Message: "the value starts here"}}
	}
	lookalike, hasLookalike := f.lookalikeIn(suspect)
	switch {
	case f.Guessed(line):
		d.Help = "this line is not valid UTF-8; save the file as UTF-8"
	case f.Raw(err.Span) == "\t":
		d.Help = "this line is indented with a tab; YAML is indented with spaces"
	case hasLookalike:
		name, help := f.describeLookalike(lookalike)
		message := "the file cannot be parsed, because this line has " + name
		d = f.Finding(lookalike, ir.Error, ruleid.Syntax, message, help)
	case strings.ContainsAny(f.Raw(suspect), "“”"):
		d.Help = `this value has curly quotes; use straight quotes (")`
	case oddSpaceInIndent().MatchString(f.Raw(f.LineSpan(d.Line - 1))):
		d.Help = "the line above has a no-break space at its start or after its dash; use an ordinary space"
	case strings.HasPrefix(f.Raw(line), "```"):
		d.Help = "remove the Markdown fence"
	}
	return d
}
