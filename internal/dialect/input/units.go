package input

import (
	"slices"

	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/dialect/link"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// keepUnits keeps those of a file's units that are to be judged: the ones in v3.
func (f *File) keepUnits(found []*container.Unit) {
	for _, u := range found {
		if f.Options.From == ir.V3 || f.Options.From == "" && !u.IsLegacy {
			u.EnvoyVersion = f.Options.EnvoyVersion
			u.Form = func() []ir.Diagnostic {
				return formFindings(&container.Table{Doc: u.Doc, Text: u.Text}, ir.V3, u.EnvoyVersion)
			}
			f.Units = append(f.Units, u)
		}
	}
}

// AddResources gives the IR of each of some files its Resources. envoys are the links among them.
func AddResources(files []*ir.File, opened []*File, envoys []*link.Envoy) {
	var documents []*container.Document
	isKept := map[*container.Unit]bool{}
	positions := map[*source.File]int{}
	for i, f := range opened {
		documents = append(documents, f.Documents...)
		positions[f.Text] = i
		for _, u := range f.Units {
			isKept[u] = true
		}
	}
	for _, setup := range link.Setups(envoys, documents, func(u *container.Unit) bool { return isKept[u] }) {
		setup.Around = opened[positions[setup.Units[0].File]].Options.applyTo(setup.Around)
		for _, u := range setup.Units {
			file := files[positions[u.File]]
			if setups := resource.SetupsOf(file); !slices.Contains(setups, setup) {
				setups = append(setups, setup)
				file.Resources = setups
			}
		}
	}
}
