// Package config reads .routec.yaml.
package config

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/base/walk"
	"github.com/routec/routec/internal/dialect/schemacheck"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	"github.com/routec/routec/schemas"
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

	levels    map[string]ir.Severity
	overrides []override
}

type override struct {
	paths   walk.Patterns
	dialect ir.Dialect
	levels  map[string]ir.Severity
}

// Find returns the path of the nearest settings file at or above a folder, or "".
func Find(folder string) string {
	for absolute, _ := filepath.Abs(folder); ; folder, absolute = filepath.Join(folder, ".."), filepath.Dir(absolute) {
		if _, err := os.Stat(filepath.Join(folder, Name)); err == nil {
			return filepath.Join(folder, Name)
		} else if filepath.Dir(absolute) == absolute {
			return ""
		}
	}
}

// Parse reads settings. They are usable only if no finding is an error.
func Parse(file *source.File) (*Config, []ir.Diagnostic) {
	parsed, err := file.Parse()
	if err != nil {
		return nil, []ir.Diagnostic{file.SyntaxFinding(err)}
	} else if len(parsed.Docs) == 0 {
		return &Config{}, nil
	}
	parsed.Docs[0].Root.Walk(func(n *source.Node) bool {
		// To Envoy's reader, which is ours, the word off is a boolean.
		if raw := file.Raw(n.Span); n.Kind == source.Bool && raw != "true" && raw != "false" {
			n.Kind, n.Text = source.String, raw
		}
		return true
	})
	root, findings := schemacheck.MustCompile(schemas.Config()).Check(parsed.Docs[0])
	// Envoy's objection to merge keys does not apply here.
	r := reader{file: file, findings: slices.DeleteFunc(findings, func(d ir.Diagnostic) bool { return d.Repaired })}
	if len(parsed.Docs) > 1 {
		r.refuse(parsed.Docs[1].Root.Span, "the settings must be one document", "remove the --- above")
	}
	r.folder, _ = filepath.Abs(filepath.Dir(file.Name)) // The file was just read from there.
	return r.config(root), ir.Sort(r.findings)
}

type reader struct {
	file     *source.File
	folder   string
	findings []ir.Diagnostic
}

func (r *reader) refuse(at source.Span, message, help string) {
	r.findings = append(r.findings, r.file.Finding(at, ir.Error, ruleid.InvalidValue, message, help))
}

func (r *reader) config(root *source.Node) *Config {
	c := &Config{Exclude: r.patterns(root.Member("exclude")), levels: r.levels(root.Member("rules")), Runtime: map[string]string{}}
	if c.Routes = root.Member("routes").Str(); c.Routes != "" && !filepath.IsAbs(c.Routes) {
		c.Routes = filepath.Join(filepath.Dir(r.file.Name), c.Routes)
	}
	for _, entry := range root.Member("runtime").Members() {
		c.Runtime[entry.Key] = entry.Text
	}
	for _, entry := range root.Member("overrides").Items() {
		c.overrides = append(c.overrides, override{r.patterns(entry.Member("paths")), ir.Dialect(entry.Member("dialect").Str()), r.levels(entry.Member("rules"))})
	}
	return c
}

func (r *reader) patterns(list *source.Node) walk.Patterns {
	var lines []string
	for _, item := range list.Items() {
		lines = append(lines, item.Text)
	}
	return walk.NewPatterns(r.folder, lines)
}

func (r *reader) levels(rules *source.Node) map[string]ir.Severity {
	defaults, levels := map[string]ir.Severity{}, map[string]ir.Severity{}
	for _, rule := range lint.Rules() {
		defaults[rule.ID] = rule.Severity
	}
	for _, entry := range rules.Members() {
		switch level := ir.Severity(entry.Text); {
		case defaults[entry.Key] == "":
			r.refuse(entry.KeySpan(), "there is no rule "+phrase.Quote(entry.Key), spell.Suggest(entry.Key, slices.Sorted(maps.Keys(defaults))).Help("routec rules lists them"))
		case defaults[entry.Key] == ir.Error && level != ir.Error:
			r.refuse(entry.Whole(), fmt.Sprintf("%s is an error, and errors cannot be turned off or down", entry.Key), "Envoy would refuse the table all the same; to leave a file out, use exclude")
		default:
			levels[entry.Key] = level
		}
	}
	return levels
}

// Dialect returns the dialect that the settings name for a file, or "".
func (c *Config) Dialect(path string) (dialect ir.Dialect) {
	for _, o := range c.overrides {
		if o.dialect != "" && o.paths.Covers(path) {
			dialect = o.dialect
		}
	}
	return dialect
}

// Apply gives a file's findings the levels that the settings ask for. It reuses the slice.
func (c *Config) Apply(path string, findings []ir.Diagnostic) []ir.Diagnostic {
	levels := maps.Collect(maps.All(c.levels))
	for _, o := range c.overrides {
		if len(findings) > 0 && o.paths.Covers(path) {
			maps.Copy(levels, o.levels)
		}
	}
	for i, d := range findings {
		if level, set := levels[d.Rule]; set && d.Severity != ir.Error {
			findings[i].Severity = level
		}
	}
	return slices.DeleteFunc(findings, func(d ir.Diagnostic) bool { return d.Severity == off })
}
