package lint

import (
	"context"
	"slices"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/reindex"
	"github.com/routec/routec/ir"
)

// groupCopies lists the tables of some files. Those that are one text, which an alias has
// put into listeners that differ, come together.
func groupCopies(files []*ir.File) (groups [][]*ir.Table) {
	positions := map[origin.Text]int{}
	for _, f := range files {
		for _, t := range f.Tables {
			text, isWritten := origin.TextOf(t)
			if i, seen := positions[text]; seen && isWritten {
				groups[i] = append(groups[i], t)
				continue
			}
			positions[text] = len(groups)
			groups = append(groups, []*ir.Table{t})
		}
	}
	return groups
}

// checkVariants checks the copies of one table, once for each of their variants.
func checkVariants(ctx context.Context, least ir.Severity, copies ...*ir.Table) []ir.Diagnostic {
	var variants []*ir.Table
	for _, t := range copies {
		variants = append(variants, reindex.Table(t).Variants()...)
	}
	if len(variants) == 1 {
		return check(ctx, least, variants[0], variants)
	}
	all := tally{byKey: map[findingKey]*tallied{}}
	for _, variant := range variants {
		for _, d := range check(ctx, least, variant, variants) {
			all.add(d, variant)
		}
	}
	var found []ir.Diagnostic
	for _, f := range all.findings {
		if len(f.holdsFor) < len(variants) {
			f.limit(variants)
		}
		found = append(found, f.Diagnostic)
	}
	return ir.Sort(found)
}

// tally collects the findings of a table's variants, each once.
type tally struct {
	findings []*tallied
	byKey    map[findingKey]*tallied
}

type findingKey struct {
	at            ir.Location
	rule, message string
}

// tallied is a finding, and the variants that have it.
type tallied struct {
	ir.Diagnostic
	holdsFor []*ir.Table
}

func (t *tally) add(d ir.Diagnostic, variant *ir.Table) {
	key := findingKey{d.Location, d.Rule, d.Message}
	f := t.byKey[key]
	if f == nil {
		f = &tallied{Diagnostic: d}
		t.byKey[key] = f
		t.findings = append(t.findings, f)
	}
	f.holdsFor = append(f.holdsFor, variant)
	f.relate(d.Related)
}

func (f *tallied) relate(places []ir.Related) {
	for _, place := range places {
		if !slices.Contains(f.Related, place) {
			f.Related = append(slices.Clip(f.Related), place)
		}
	}
}

// limit makes a finding say for which of the variants it holds.
func (f *tallied) limit(variants []*ir.Table) {
	var affected, spared []string
	for _, variant := range variants {
		if slices.Contains(f.holdsFor, variant) {
			affected = append(affected, variant.Surroundings.Listeners...)
			f.relate(managerPlaces(variant.Surroundings))
		} else {
			spared = append(spared, variant.Surroundings.Listeners...)
		}
	}
	// A name does not tell apart the chains of one listener, nor its uses in two bootstraps.
	isSpared := func(name string) bool { return slices.Contains(spared, name) }
	if len(affected) == 0 || slices.ContainsFunc(affected, isSpared) {
		f.Message += " (only where the table is served as below)"
		return
	}
	slices.Sort(affected)
	affected = slices.Compact(affected)
	for i, name := range affected {
		affected[i] = phrase.Quote(name)
	}
	f.Message += " (only on the listener" + phrase.If(len(affected) > 1, "s") + " " + phrase.And(affected) + ")"
}
