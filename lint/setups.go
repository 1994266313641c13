package lint

import (
	"context"
	"slices"

	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/envoy/loader"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/ir"
)

// setupsOf lists the setups that some files have a part in, each once.
func setupsOf(files []*ir.File) (setups []*resource.Setup) {
	seen := map[*resource.Setup]bool{}
	for _, f := range files {
		for _, setup := range resource.SetupsOf(f) {
			if !seen[setup] {
				seen[setup] = true
				setups = append(setups, setup)
			}
		}
	}
	return setups
}

// checkSetup returns the findings for those of a setup's units that some files have as Resources.
func checkSetup(ctx context.Context, setup *resource.Setup, files []*ir.File) []ir.Diagnostic {
	isWanted := map[string]bool{}
	for _, f := range files {
		isWanted[f.Name] = isWanted[f.Name] || f.Resources != nil
	}
	if ctx.Err() != nil {
		return nil
	}
	envoy := loader.New(setup)
	byUnit := make([][]ir.Diagnostic, len(setup.Units))
	parallel.For(len(byUnit), func(i int) {
		if u := setup.Units[i]; isWanted[u.File.Name] && ctx.Err() == nil {
			byUnit[i] = checkUnit(ctx, envoy, u, setup.Around)
		}
	})
	return slices.Concat(byUnit...)
}

func checkUnit(ctx context.Context, envoy *loader.Envoy, u *resource.Unit, around ir.Surroundings) []ir.Diagnostic {
	if u.IsDumpedCluster() {
		u = u.Detached()
	}
	around.Clusters = nil
	if u.IsPatch {
		around.Runtime = router.WithoutRegexLimit(around.Runtime)
	}
	// The rules take a table, so the unit stands in for one that has no hosts.
	t := &ir.Table{Dialect: ir.V3, Origins: u.Index(), Surroundings: around, Diagnostics: u.Findings()}
	table := router.New(t)
	var ofText, ofBuilding []*finding
	for _, rule := range registry {
		if rule.anywhere {
			p := pass{Table: table, ctx: ctx, rule: rule}
			rule.run(&p)
			for _, f := range p.findings {
				if f.isOfText {
					ofText = append(ofText, f)
				} else {
					ofBuilding = append(ofBuilding, f)
				}
			}
		}
	}
	textual := slices.Concat(t.Diagnostics, oneForEachMistake(t, ofText))
	found := envoy.Check(u, textual, oneForEachMistake(t, ofBuilding))
	found = findings.BlameLookalikes(found)
	if table.Index.IsLoaded {
		found = findings.ExcuseLoaded(found)
	}
	scrub(table.Index, found)
	for i := range found {
		// They are no fault of any table, so they do not keep one from being compiled.
		found[i].Repaired = true
		found[i].Subject = nil
	}
	return found
}
