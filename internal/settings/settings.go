// Package settings reads .routec.yaml.
package settings

import (
	"cmp"
	"maps"
	"slices"

	"github.com/routec/routec/internal/base/walk"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/ir"
)

// Name is the name of the file.
const Name = ".routec.yaml"

// off is the level of a rule that is turned off.
const off ir.Severity = "off"

// Config is a project's settings. The zero value changes nothing.
type Config struct {
	// Routes is the path of the default route file, or "".
	Routes  string
	Exclude walk.Patterns
	Runtime map[string]string

	envoyVersion string
	levels       map[string]ir.Severity
	overrides    []override
}

type override struct {
	paths        walk.Patterns
	dialect      ir.Dialect
	envoyVersion string
	levels       map[string]ir.Severity
}

// Complete adds what the settings say about the file at an absolute path to some options, which win.
func (c *Config) Complete(options input.Options, path string) input.Options {
	options.From = cmp.Or(options.From, c.Dialect(path))
	options.EnvoyVersion = cmp.Or(options.EnvoyVersion, c.EnvoyVersion(path))
	if len(c.Runtime) > 0 {
		runtime := maps.Clone(c.Runtime)
		maps.Copy(runtime, options.Runtime)
		options.Runtime = runtime
	}
	return options
}

// EnvoyVersion returns the release that the settings name for an absolute path, or "".
func (c *Config) EnvoyVersion(path string) string {
	version := c.envoyVersion
	for _, o := range c.overrides {
		if o.envoyVersion != "" && o.paths.Covers(path) {
			version = o.envoyVersion
		}
	}
	return version
}

// Dialect returns the dialect that the settings name for a file's absolute path, or "".
func (c *Config) Dialect(path string) (dialect ir.Dialect) {
	for _, o := range c.overrides {
		if o.dialect != "" && o.paths.Covers(path) {
			dialect = o.dialect
		}
	}
	return dialect
}

// Apply gives the findings of the file at an absolute path the levels that the settings ask
// for. It reuses the slice.
func (c *Config) Apply(path string, findings []ir.Diagnostic) []ir.Diagnostic {
	if len(findings) == 0 {
		return findings
	}
	levels := c.levelsFor(path)
	for i, d := range findings {
		if level, set := levels[d.Rule]; set && d.Severity != ir.Error {
			findings[i].Severity = level
		}
	}
	return slices.DeleteFunc(findings, func(d ir.Diagnostic) bool { return d.Severity == off })
}

// levelsFor returns the levels that are set for a file. A later override wins.
func (c *Config) levelsFor(path string) map[string]ir.Severity {
	levels := map[string]ir.Severity{}
	maps.Copy(levels, c.levels)
	for _, o := range c.overrides {
		if o.paths.Covers(path) {
			maps.Copy(levels, o.levels)
		}
	}
	return levels
}
