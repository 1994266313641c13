package project

import (
	"context"
	"slices"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/ir"
)

// Upgrade is what a move to another release of Envoy changes, of all that routec models.
type Upgrade struct {
	// Difference is not Equivalent if there are Refusals.
	analyze.Difference
	// Refusals are the errors that only the new side has. If one is in a route table, no request is compared.
	Refusals []ir.Diagnostic `json:"refusals"`
}

// DiffReleases is Diff for two projects that have been loaded with different EnvoyVersions, often from the
// same files. Only the first need be free of Errors.
func DiffReleases(ctx context.Context, before, after *Project) (Upgrade, error) {
	refusals, err := newErrors(ctx, before, after)
	if err != nil {
		return Upgrade{}, err
	}
	u := Upgrade{Difference: analyze.Join(), Refusals: findings.ForJSON(refusals)}
	if len(after.Errors(after.tables...)) == 0 {
		u.Difference, err = Diff(ctx, before, after)
	}
	if len(refusals) > 0 {
		u.Equivalent = new(false)
	}
	return u, err
}

// newErrors returns the errors of one project that the other does not have in the same place.
func newErrors(ctx context.Context, before, after *Project) ([]ir.Diagnostic, error) {
	old, err := before.Lint(ctx)
	if err != nil {
		return nil, err
	}
	type key struct {
		at   ir.Location
		rule string
	}
	isOld := map[key]bool{}
	for _, d := range old {
		isOld[key{d.Location, d.Rule}] = isError(d)
	}
	found, err := after.Lint(ctx)
	return slices.DeleteFunc(found, func(d ir.Diagnostic) bool {
		return !isError(d) || isOld[key{d.Location, d.Rule}] && !d.Blocks()
	}), err
}
