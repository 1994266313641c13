package input

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/routec/routec/internal/dialect/upgrade"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/ir"
)

// Options say how to read an input. They are those of package compile.
type Options struct {
	From             ir.Dialect
	KeepV3           bool
	Domains          []string
	Runtime          map[string]string
	FromEnvoyVersion string
	SkipUnrelated    bool
	NoPlaceholders   bool
	EnvoyVersion     string
}

// Check returns an error for a dialect or a release that does not exist.
func (o Options) Check() error {
	if o.From != "" && !slices.Contains(everyReader, o.From) {
		return fmt.Errorf("there is no dialect %q; use v1, v2, v3 or attr", o.From)
	}
	if err := release.Check(o.EnvoyVersion); err != nil {
		return err
	}
	if o.FromEnvoyVersion == "" {
		return nil
	}
	_, err := upgrade.ParseRelease(o.FromEnvoyVersion)
	return err
}

func (o Options) domains() []string {
	if len(o.Domains) == 0 {
		return []string{"*"}
	}
	return o.Domains
}

// applyTo returns a table's surroundings with what the options add to them.
func (o Options) applyTo(around ir.Surroundings) ir.Surroundings {
	around.FromEnvoyVersion = o.FromEnvoyVersion
	around.EnvoyVersion = cmp.Or(o.EnvoyVersion, around.EnvoyVersion)
	// The tables of one bootstrap share its map, so each gets a new one.
	runtime := map[string]string{}
	maps.Copy(runtime, around.Runtime)
	maps.Copy(runtime, o.Runtime)
	around.Runtime = runtime
	around.Variants = slices.Clone(around.Variants)
	for i, variant := range around.Variants {
		around.Variants[i] = o.applyTo(variant)
	}
	return around
}
