package input

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// refusal is what a reader says to one kind of quirk.
type refusal struct {
	// by lists the dialects whose readers refuse the quirk.
	by         []ir.Dialect
	what, help string
}

var (
	everyReader = []ir.Dialect{ir.V1, ir.V2, ir.V3, ir.Attr}
	everyEnvoy  = []ir.Dialect{ir.V1, ir.V2, ir.V3}
	strictJSON  = []ir.Dialect{ir.V1, ir.Attr}
	onlyV1      = []ir.Dialect{ir.V1}
	onlyV3      = []ir.Dialect{ir.V3}
)

var refusals = map[source.QuirkKind]refusal{
	source.Comment:       {everyReader, "comments in JSON", "remove them, or write the file as YAML"},
	source.NotJSON:       {everyReader, "YAML in a file named .json", "rename it to .yaml"},
	source.TrailingComma: {onlyV1, "a trailing comma in v1", "remove it"},
	source.LooseQuoting:  {strictJSON, "single quotes and bare keys in JSON", "use double quotes"},
	source.QuestionMark:  {everyEnvoy, "an unquoted ? inside {...} or [...]", "put the value in quotes"},
	source.Tab:           {everyEnvoy, "a tab at the start of the line after an unquoted value", "remove the tab"},
	source.LeadingComma:  {onlyV3, "a comma in the first column", "indent it, or move it to the line above"},
	source.MixedLineEnds: {everyEnvoy, "mixed line endings", "save the file with LF or CRLF throughout"},
	source.SplitKey: {
		everyEnvoy, "a key that is not on one line with its colon",
		"join the lines, or add the comma that is missing",
	},
	source.SurrogatePair: {
		everyEnvoy, `a pair of \u escapes in YAML`,
		`write the character itself, or one \U escape`,
	},
	source.EmptyDocument: {
		everyEnvoy, "a file whose first YAML document is empty",
		"remove this ---, since Envoy reads only the first document",
	},
}

// checkForm gives a table that has been read the findings about how its file is written.
func checkForm(t *ir.Table, found *container.Table) {
	if found.Text == nil {
		// The tool that reads this file expands merge keys before Envoy gets the table.
		t.Diagnostics = slices.DeleteFunc(t.Diagnostics, func(d ir.Diagnostic) bool {
			return d.Rule == ruleid.MergeKey && d.Repaired
		})
	}
	t.Diagnostics = append(t.Diagnostics, formFindings(found, t.Dialect, t.Surroundings.EnvoyVersion)...)
}

// formFindings reports what is wrong with the way that a table's file is written,
// as opposed to what it says.
func formFindings(found *container.Table, dialect ir.Dialect, envoyVersion string) []ir.Diagnostic {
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
		help := "Envoy starts without an error, but ignores or misreads the file from here on"
		findings = append(findings, file.Finding(unread.Span, ir.Warning, ruleid.UnreadText, unread.Message, help))
	}
	hasOlderReader := dialect == ir.V3 && !release.Of(envoyVersion).Has(release.NewerYAMLReader)
	if hasOlderReader && found.Syntax == source.YAML && !found.Text.Embedded {
		findings = append(findings, loneCRFindings(file)...)
	}
	return append(findings, quirkFindings(found, dialect, hasOlderReader)...)
}

var loneCR = lazy.Regexp(`\r[^\n]`)

func loneCRFindings(file *source.File) []ir.Diagnostic {
	at := loneCR().FindStringIndex(file.Text)
	if at == nil {
		return nil
	}
	what := "lines that end in CR alone, before " + release.NewerYAMLReader.Since.AsFirst()
	span := source.Span{Start: int32(at[0]), End: int32(at[0] + 1)}
	return []ir.Diagnostic{refused(file, span, ir.V3, what, "save the file with LF or CRLF")}
}

// refused reports a form that routec has read past.
func refused(file *source.File, at source.Span, dialect ir.Dialect, what, help string) ir.Diagnostic {
	reader := "Envoy"
	if dialect == ir.Attr {
		reader = "Gatekeeper"
	}
	help += "; routec compile writes a clean file"
	d := file.Finding(at, ir.Error, ruleid.FileFormat, reader+" refuses "+what, help)
	d.Repaired = true
	return d
}

// byteFindings reports an encoding that only the YAML reader takes.
func byteFindings(file *source.File, dialect ir.Dialect) []ir.Diagnostic {
	var what, help string
	switch {
	case file.Encoding.Wide():
		what = "a file in " + file.Encoding.Name
		help = "save it as UTF-8 without a byte-order mark"
	case file.Encoding.Mark != "":
		what = "a file that starts with a byte-order mark"
		help = "save it without one"
	default:
		return nil
	}
	return []ir.Diagnostic{refused(file, source.Span{End: 1}, dialect, what, help)}
}

// quirkFindings reports the first quirk of each kind, and every unquoted ? in the
// table, since each of those needs an edit of its own.
func quirkFindings(found *container.Table, dialect ir.Dialect, hasOlderReader bool) (findings []ir.Diagnostic) {
	file := found.File
	seen := map[source.QuirkKind]bool{}
	for _, quirk := range found.Text.Quirks {
		inTable := found.Root.Start <= quirk.Start && quirk.End <= found.Root.End
		needsOwnEdit := quirk.Kind == source.QuestionMark && inTable
		if seen[quirk.Kind] && !needsOwnEdit {
			continue
		}
		seen[quirk.Kind] = true
		r := refusals[quirk.Kind]
		switch {
		case quirk.Kind == source.LeadingComma && hasOlderReader:
		case slices.Contains(r.by, dialect):
			d := refused(file, quirk.Span, dialect, r.what, r.help)
			d.Fix = quirkFix(file, quirk)
			findings = append(findings, d)
		case quirk.Kind == source.TrailingComma && dialect == ir.Attr:
			findings = append(findings, file.Finding(quirk.Span, ir.Note, ruleid.LooseSpelling,
				"JSON does not allow a trailing comma; routec ignores this one", "remove it"))
		}
	}
	return findings
}

func quirkFix(file *source.File, quirk source.Quirk) *ir.Fix {
	value := file.Raw(quirk.Span)
	if quirk.Kind != source.QuestionMark || strings.ContainsAny(value, "\r\n") {
		return nil
	}
	return file.Fix(quirk.Span, emit.SingleQuoted(value))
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
