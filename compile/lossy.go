package compile

import (
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/dialect/upgrade"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	v3 "github.com/routec/routec/v3"
)

// gap deals with something that has no v3 form: it is an error, or with Lossy it is left out.
func (e *emitter) gap(d *ir.Diagnostic, subject *origin.Record, omit map[proto.Message]bool) {
	unit, noun := upgrade.UnitOf(subject)
	upgrade.Settle(d, noun, e.Lossy)
	if e.Lossy && unit != nil {
		omit[unit.Msg] = true
	}
}

// checkRest reports the errors in what is left of a table, since leaving something
// out must not leave the rest broken.
func (e *emitter) checkRest(t *ir.Table, rest source.Doc) {
	for _, d := range lint.Errors(v3.Read(rest, t.Surroundings)) {
		if d.Blocks() {
			e.findings = append(e.findings, d)
		}
	}
}
