package report

import (
	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/base/safejson"
	"github.com/routec/routec/ir"
)

// JSON writes findings in routec's own format.
func JSON(p *Printer, found []ir.Diagnostic) error {
	return WriteJSON(p, map[string][]ir.Diagnostic{"diagnostics": findings.ForJSON(found)})
}

// WriteJSON writes v as indented JSON.
func WriteJSON[T any](p *Printer, v T) error { return writeJSON(p, v, "  ") }

// WriteJSONLine writes v as JSON on one line.
func WriteJSONLine[T any](p *Printer, v T) error { return writeJSON(p, v, "") }

func writeJSON[T any](p *Printer, v T, indent string) error {
	data, err := safejson.Marshal(v, indent)
	if err != nil {
		return err
	}
	if !p.secrets.Empty() {
		data = safejson.Mask(data, p.secrets.Apply)
	}
	p.Verbatim(data)
	return nil
}
