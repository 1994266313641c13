package settings

import (
	"maps"
	"path/filepath"
	"slices"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/walk"
	"github.com/routec/routec/internal/dialect/schemacheck"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	"github.com/routec/routec/schemas"
)

// Parse reads the settings of an absolute folder. They are usable only if no finding is an error.
func Parse(file *source.File, folder string) (*Config, []ir.Diagnostic) {
	parsed, err := file.Parse()
	if err != nil {
		return nil, []ir.Diagnostic{file.SyntaxFinding(err)}
	}
	if len(parsed.Docs) == 0 {
		return &Config{}, nil
	}
	keepWordsAsStrings(file, parsed.Docs[0].Root)
	root, findings := schemacheck.MustCompile(schemas.Config()).Check(parsed.Docs[0])
	// Envoy's objection to merge keys does not apply here.
	findings = slices.DeleteFunc(findings, func(d ir.Diagnostic) bool { return d.Repaired })

	r := reader{file: file, folder: folder, findings: findings, defaults: defaultLevels()}
	if len(parsed.Docs) > 1 {
		r.refuse(parsed.Docs[1].Root.Span, "the settings must be one document", "remove the --- above")
	}
	config := r.config(root)
	return config, ir.Sort(r.findings)
}

// keepWordsAsStrings undoes a habit of Envoy's that the YAML parser follows: it reads
// words such as off as booleans.
func keepWordsAsStrings(file *source.File, root *source.Node) {
	root.Walk(func(n *source.Node) bool {
		raw := file.Raw(n.Span)
		if n.Kind == source.Bool && raw != "true" && raw != "false" {
			n.Kind = source.String
			n.Text = raw
		}
		return true
	})
}

type reader struct {
	file     *source.File
	folder   string
	findings []ir.Diagnostic
	// defaults holds the level of each rule when nothing changes it.
	defaults map[string]ir.Severity
}

func defaultLevels() map[string]ir.Severity {
	levels := map[string]ir.Severity{}
	for _, rule := range lint.Rules() {
		levels[rule.ID] = rule.Severity
	}
	return levels
}

func (r *reader) refuse(at source.Span, message, help string) {
	r.findings = append(r.findings, r.file.Finding(at, ir.Error, ruleid.InvalidValue, message, help))
}

func (r *reader) config(root *source.Node) *Config {
	c := &Config{
		Routes:  r.path(root.Member("routes").Str()),
		Exclude: r.patterns(root.Member("exclude")),
		Runtime: map[string]string{},
		levels:  r.levels(root.Member("rules")),

		envoyVersion: r.release(root.Member("envoy_version")),
	}
	for _, entry := range root.Member("runtime").Members() {
		c.Runtime[entry.Key] = entry.Text
	}
	for _, entry := range root.Member("overrides").Items() {
		c.overrides = append(c.overrides, override{
			paths:   r.patterns(entry.Member("paths")),
			dialect: ir.Dialect(entry.Member("dialect").Str()),
			levels:  r.levels(entry.Member("rules")),

			envoyVersion: r.release(entry.Member("envoy_version")),
		})
	}
	return c
}

// release checks the number of a release, which may be nil.
func (r *reader) release(number *source.Node) string {
	if number == nil {
		return ""
	}
	if _, err := release.Parse(number.Str()); err != nil {
		r.refuse(number.Span, err.Error(), "")
	}
	return number.Str()
}

// path resolves a path from the folder of the settings file.
func (r *reader) path(written string) string {
	if written == "" || filepath.IsAbs(written) {
		return written
	}
	return filepath.Join(filepath.Dir(r.file.Name), written)
}

func (r *reader) patterns(list *source.Node) walk.Patterns {
	var lines []string
	for _, item := range list.Items() {
		lines = append(lines, item.Text)
	}
	return walk.NewPatterns(r.folder, lines)
}

func (r *reader) levels(rules *source.Node) map[string]ir.Severity {
	levels := map[string]ir.Severity{}
	for _, entry := range rules.Members() {
		level := ir.Severity(entry.Text)
		byDefault, exists := r.defaults[entry.Key]
		switch {
		case !exists:
			message, help := ruleid.Unknown(entry.Key, slices.Sorted(maps.Keys(r.defaults)))
			r.refuse(entry.KeySpan(), message, help)
		case byDefault == ir.Error && level != ir.Error:
			r.refuse(entry.Whole(), entry.Key+" is an error, and errors cannot be turned off or lowered",
				"Envoy would still refuse the table; to skip a file, use exclude")
		default:
			levels[entry.Key] = level
		}
	}
	return levels
}
