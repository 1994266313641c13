package compile

import (
	"fmt"
	"slices"

	"github.com/routec/routec/internal/container"
	"github.com/routec/routec/internal/origin"
	"github.com/routec/routec/internal/ruleid"
	"github.com/routec/routec/internal/source"
	"github.com/routec/routec/internal/types"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	v1 "github.com/routec/routec/v1"
	v2 "github.com/routec/routec/v2"
	v3 "github.com/routec/routec/v3"
)

var frontEnds = map[ir.Dialect]func(source.Doc, ir.Surroundings) *ir.Table{ir.V1: v1.Read, ir.V2: v2.Read, ir.V3: v3.Read}

// lower reads one table in its dialect. It returns nil for attribute routes,
// which are read together.
func lower(found *container.Table, options Options) (t *ir.Table) {
	read := func(dialect ir.Dialect) *ir.Table { return frontEnds[dialect](found.Doc, found.Surroundings) }
	switch {
	case options.From == ir.Attr || options.From == "" && found.Dialect == ir.Attr:
		return nil
	case options.From == "":
		t = detect(found, read)
	case options.KeepV3 && found.Dialect == ir.V3:
		if t = read(ir.V3); !blocked(lint.Errors(t)) {
			break
		}
		fallthrough
	default:
		t = read(options.From)
	}
	t.Diagnostics = append(t.Diagnostics, formFindings(found, t.Dialect)...)
	return t
}

func detect(found *container.Table, read func(ir.Dialect) *ir.Table) *ir.Table {
	dialect, sign := found.Dialect, found.Root
	switch {
	case dialect == ir.V3:
		return read(ir.V3)
	case container.IsV1(found.Root):
		dialect = ir.V1
	case dialect == "":
		t := read(ir.V3)
		if !mayBeV2(t) {
			return t
		}
		if sign = container.OnlyV2(found.Root); sign == nil {
			return t
		}
		dialect = ir.V2
	}
	t, because := read(dialect), ""
	if sign != found.Root {
		because = ", as " + sign.Key + " shows"
	} else if hosts := found.Root.Get("virtual_hosts"); hosts != nil {
		sign = hosts
	}
	t.Diagnostics = append(t.Diagnostics, found.File.Finding(sign.Head(), ir.Warning, ruleid.LegacyDialect,
		fmt.Sprintf("this is a %s table%s, and today's Envoy will not load it", dialect, because),
		fmt.Sprintf("routec convert %s-to-v3 converts it; to stay on %[1]s, pass --from %[1]s", dialect)))
	return t
}

// mayBeV2 spares a sound v3 table the search for signs of v2.
func mayBeV2(t *ir.Table) bool {
	for config := range origin.Of(t).Anys {
		if types.IsV2(origin.Of(t).TypeName(config)) {
			return true
		}
	}
	return blocked(t.Diagnostics) || slices.ContainsFunc(origin.Of(t).Records, func(r *origin.Record) bool {
		return r.Field == "retry_host_predicate" && r.Node.Get("typed_config") == nil
	})
}

// formFindings reports the ways of saving a file that its Envoy would refuse.
// Of each kind, the first place is enough.
func formFindings(found *container.Table, dialect ir.Dialect) (findings []ir.Diagnostic) {
	file := found.File
	if file.Guessed(source.Span{End: int32(len(file.Text))}) {
		findings = encodingFindings(found.Doc)
	}
	if found.Text == nil {
		return findings
	}
	reader := "Envoy"
	if dialect == ir.Attr {
		reader = "Gatekeeper"
	}
	refuse := func(at source.Span, what, help string) {
		d := file.Finding(at, ir.Error, ruleid.FileFormat, reader+" refuses "+what, help+"; routec compile writes a clean file")
		d.Repaired = true
		findings = append(findings, d)
	}
	if e := file.Encoding; found.Syntax != source.YAML && !found.Text.Embedded && e.Wide() {
		refuse(source.Span{End: 1}, "a file in "+e.Name, "save it as UTF-8 without a byte-order mark")
	} else if found.Syntax != source.YAML && !found.Text.Embedded && e.Mark != "" {
		refuse(source.Span{End: 1}, "a file that starts with a byte-order mark", "save it without one")
	}
	seen := map[source.QuirkKind]bool{}
	for _, quirk := range found.Text.Quirks {
		switch strict := dialect == ir.V1 || dialect == ir.Attr; {
		case seen[quirk.Kind]:
		case quirk.Kind == source.Comment:
			refuse(quirk.Span, "comments in JSON", "remove them, or write the file as YAML")
		case quirk.Kind == source.NotJSON:
			refuse(quirk.Span, "YAML in a file named .json", "rename it to .yaml")
		case quirk.Kind == source.TrailingComma && dialect == ir.Attr:
			findings = append(findings, file.Finding(quirk.Span, ir.Note, ruleid.LooseSpelling, "JSON has no trailing commas; routec reads past this one", "remove it"))
		case quirk.Kind == source.TrailingComma && strict:
			refuse(quirk.Span, "a trailing comma in v1", "remove it")
		case strict:
			refuse(quirk.Span, "single quotes and bare keys in JSON", "use double quotes")
		}
		seen[quirk.Kind] = true
	}
	return findings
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
