package report

import (
	"github.com/routec/routec/internal/base/safejson"
	"github.com/routec/routec/ir"
)

// JSON writes findings in routec's own format.
func JSON(p *Printer, findings []ir.Diagnostic) error {
	// The copies are not nil, so that an empty list is [] and not null.
	all := append([]ir.Diagnostic{}, findings...)
	for i := range all {
		all[i].Related = append([]ir.Related{}, all[i].Related...)
	}
	return WriteJSON(p, map[string][]ir.Diagnostic{"diagnostics": all})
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
