package compile

import (
	"strings"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// refusal is what a reader says to one kind of quirk.
type refusal struct {
	what, help string
	// by reports whether the reader of a dialect refuses the quirk.
	by func(ir.Dialect) bool
}

func everyReader(ir.Dialect) bool         { return true }
func everyEnvoy(dialect ir.Dialect) bool  { return dialect != ir.Attr }
func strictJSON(dialect ir.Dialect) bool  { return dialect == ir.V1 || dialect == ir.Attr }
func v1Envoy(dialect ir.Dialect) bool     { return dialect == ir.V1 }
func todaysEnvoy(dialect ir.Dialect) bool { return dialect == ir.V3 }

var refusals = map[source.QuirkKind]refusal{
	source.Comment:       {"comments in JSON", "remove them, or write the file as YAML", everyReader},
	source.NotJSON:       {"YAML in a file named .json", "rename it to .yaml", everyReader},
	source.TrailingComma: {"a trailing comma in v1", "remove it", v1Envoy},
	source.LooseQuoting:  {"single quotes and bare keys in JSON", "use double quotes", strictJSON},
	source.QuestionMark:  {"an unquoted ? inside {...} or [...]", "put the value in quotes", everyEnvoy},
	source.Tab:           {"a tab at the start of the line after an unquoted value", "remove the tab", everyEnvoy},
	source.LeadingComma:  {"a comma in the first column", "indent it, or move it to the line above", todaysEnvoy},
	source.SplitKey:      {"a key that is not on one line with its colon", "join the lines, or add the comma that is missing", everyEnvoy},
	source.SurrogatePair: {`a pair of \u escapes in YAML`, `write the character itself, or one \U escape`, everyEnvoy},
	source.MixedLineEnds: {"a mix of line ends", "save the file with LF or CRLF throughout", everyEnvoy},
	source.EmptyDocument: {"a file whose first YAML document is empty",
		"remove this ---, since Envoy reads only the first document", everyEnvoy},
}

// formFindings reports what is wrong with the way that a table's file is written,
// as opposed to what it says.
func formFindings(found *container.Table, dialect ir.Dialect) []ir.Diagnostic {
	file := found.File
	findings := file.Lookalikes(found.Root)
	if file.Guessed(source.Span{End: int32(len(file.Text))}) {
		findings = append(findings, encodingFindings(found.Doc)...)
	}
	if found.Text == nil {
		return findings
	}
	if found.Syntax != source.YAML && !found.Text.Embedded {
		findings = append(findings, byteFindings(file, dialect)...)
	}
	if unread := found.Text.Unread; unread != nil {
		findings = append(findings, file.Finding(unread.Span, ir.Warning, ruleid.UnreadText,
			unread.Message, "Envoy starts without a word, and ignores or misreads the file from here on"))
	}
	return append(findings, quirkFindings(found, dialect)...)
}

// refused reports a form that routec has read past.
func refused(file *source.File, at source.Span, dialect ir.Dialect, what, help string) ir.Diagnostic {
	reader := "Envoy"
	if dialect == ir.Attr {
		reader = "Gatekeeper"
	}
	d := file.Finding(at, ir.Error, ruleid.FileFormat, reader+" refuses "+what, help+"; routec compile writes a clean file")
	d.Repaired = true
	return d
}

// byteFindings reports an encoding that only the YAML reader takes.
func byteFindings(file *source.File, dialect ir.Dialect) []ir.Diagnostic {
	start := source.Span{End: 1}
	switch e := file.Encoding; {
	case e.Wide():
		return []ir.Diagnostic{refused(file, start, dialect, "a file in "+e.Name, "save it as UTF-8 without a byte-order mark")}
	case e.Mark != "":
		return []ir.Diagnostic{refused(file, start, dialect, "a file that starts with a byte-order mark", "save it without one")}
	}
	return nil
}

// quirkFindings reports the first quirk of each kind, and every unquoted ? in the
// table, since each of those needs an edit of its own.
func quirkFindings(found *container.Table, dialect ir.Dialect) (findings []ir.Diagnostic) {
	file := found.File
	seen := map[source.QuirkKind]bool{}
	for _, quirk := range found.Text.Quirks {
		inTable := found.Root.Start <= quirk.Start && quirk.End <= found.Root.End
		if seen[quirk.Kind] && (quirk.Kind != source.QuestionMark || !inTable) {
			continue
		}
		seen[quirk.Kind] = true
		switch r := refusals[quirk.Kind]; {
		case r.by(dialect):
			d := refused(file, quirk.Span, dialect, r.what, r.help)
			d.Fix = quirkFix(file, quirk)
			findings = append(findings, d)
		case quirk.Kind == source.TrailingComma && dialect == ir.Attr:
			findings = append(findings, file.Finding(quirk.Span, ir.Note, ruleid.LooseSpelling,
				"JSON has no trailing commas; routec reads past this one", "remove it"))
		}
	}
	return findings
}

func quirkFix(file *source.File, quirk source.Quirk) *ir.Fix {
	value := file.Raw(quirk.Span)
	if quirk.Kind != source.QuestionMark || strings.ContainsAny(value, "\r\n") {
		return nil
	}
	return file.Fix(quirk.Span, "'"+strings.ReplaceAll(value, "'", "''")+"'")
}

func encodingFindings(doc source.Doc) (findings []ir.Diagnostic) {
	doc.Root.Walk(func(n *source.Node) bool {
		if n.Kind == source.String && doc.File.Guessed(n.Span) {
			findings = append(findings, doc.File.Finding(n.Span, ir.Warning, ruleid.Encoding,
				"this value is not valid UTF-8, and is read as Windows-1252", "save the file as UTF-8"))
		}
		return true
	})
	return findings
}
