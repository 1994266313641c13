package loader

import (
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

// passOver records that Envoy builds nothing from a message, which may be nil.
func (c *checker) passOver(m message) {
	if r := c.index.Record(m); r != nil {
		c.unbuilt[r] = true
	}
}

// passOverExtension is passOver for an extension. Envoy does not even unpack one of another kind.
func (c *checker) passOverExtension(e entry, kind category) {
	c.passOver(e)
	if _, found := c.factoryOf(e, kind); !found {
		c.markMisplaced(configOf(e))
	}
}

func isWithin(r *origin.Record, outer map[*origin.Record]bool) bool {
	return r != nil && len(outer) > 0 && (outer[r] || isWithin(r.Parent, outer))
}

// sift keeps those of some findings that hold. They are about what Envoy would build, and so
// depend on whether and when it does.
func (c *checker) sift(found []ir.Diagnostic) (kept []ir.Diagnostic) {
	for _, d := range found {
		r := c.index.Record(d.Subject)
		stage := resource.StageOf(r)
		isPassedOver := stage == resource.Later || isWithin(r, c.unbuilt) && d.Rule != ruleid.IgnoredResource
		// What is built at the start comes before the runtime, and with it the limit on regexes.
		if isPassedOver || stage == resource.Starting && d.Rule == ruleid.RegexTooLarge {
			continue
		}
		if stage == resource.Starting && d.Severity == ir.Error {
			d = asFailureAtStart(d)
		}
		kept = append(kept, d)
	}
	return kept
}

func asFailureAtStart(d ir.Diagnostic) ir.Diagnostic {
	d.Severity = ir.Warning
	d.Rule = ruleid.FailsAtStart
	d.Message = "Envoy exits when it starts: " + d.Message
	return d
}

// oneForEachMistake drops the findings inside a config of the wrong type, and those at a
// place that has an error already.
func (c *checker) oneForEachMistake(ofText, ofBuilding []ir.Diagnostic) (kept []ir.Diagnostic) {
	hasError := map[ir.Location]bool{}
	keep := func(d ir.Diagnostic) {
		if !isWithin(c.index.Record(d.Subject), c.misplaced) {
			kept = append(kept, d)
			hasError[d.Location] = hasError[d.Location] || d.Severity == ir.Error || d.Rule == ruleid.FailsAtStart
		}
	}
	for _, d := range ofText {
		keep(d)
	}
	for _, d := range ofBuilding {
		if !hasError[d.Location] {
			keep(d)
		}
	}
	return kept
}
