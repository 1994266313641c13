package folder

import (
	"cmp"
	"context"
	"errors"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/project"
)

// newUnit compiles and lints a project that nobody else has.
func newUnit(ctx context.Context, p *project.Project, policy control.Policy) *unit {
	u := &unit{hasAttributeRoutes: hasAttributeRoutes(p)}
	secrets := &mask.Set{}
	var placeholders []ir.Diagnostic
	for _, file := range p.Files() {
		u.files = append(u.files, file.Name)
		if text, hasText := file.Source.(*source.File); hasText {
			secrets.Add(text.SecretForms)
			placeholders = append(placeholders, placeholdersIn(text)...)
			u.routes = append(u.routes, attributeRoutesIn(text)...)
		}
	}
	// What else is wrong cannot be told until they are filled in.
	if len(placeholders) > 0 {
		u.problems = placeholders
		return u
	}

	var found []ir.Diagnostic
	for _, t := range p.Tables() {
		prepare(t, policy)
		table, ofCompiling := compileTable(t)
		table.Secrets = secrets
		u.tables = append(u.tables, table)
		found = slices.Concat(found, ofCompiling, checkNotCutOff(t))
	}
	ofLinting, _ := p.Lint(ctx) // The caller sees that ctx has ended.
	// The tables are served as v3, whatever they were written in.
	ofLinting = slices.DeleteFunc(ofLinting, func(d ir.Diagnostic) bool {
		return d.Rule == ruleid.LegacyDialect || d.Rule == ruleid.NoV3Form || d.Repaired
	})
	found = ir.Sort(append(found, ofLinting...))
	policy.Adapt(found)
	findings.Scrub(found, secrets)

	for _, d := range found {
		if policy.Refuses(d) {
			u.problems = append(u.problems, d)
		} else if len(u.tables) > 0 {
			table := tableOf(u.tables, d)
			table.Findings = append(table.Findings, d)
		}
	}
	return u
}

func placeholdersIn(text *source.File) (found []ir.Diagnostic) {
	const (
		message = "this has a placeholder, which nothing would fill in before Envoy gets it"
		help    = "render the file first"
	)
	for _, root := range text.Roots {
		root.Walk(func(n *source.Node) bool {
			// A file inside a string has a root of its own, with better positions.
			isValue := n.Kind.IsScalar() && !text.HoldsDocument(n)
			if text.HasPlaceholder(n.Key) || isValue && text.HasPlaceholder(n.Text) {
				found = append(found, text.Finding(n.Whole(), ir.Error, ruleid.InvalidValue, message, help))
			}
			return true
		})
	}
	return found
}

func attributeRoutesIn(text *source.File) (routes []*route.Route) {
	for _, root := range text.Roots {
		routes = append(routes, route.AllIn(root)...)
	}
	return slices.DeleteFunc(routes, func(r *route.Route) bool { return r.Group == "" })
}

// prepare puts a table in the server's surroundings, in place of those of its file.
func prepare(t *ir.Table, policy control.Policy) {
	t.Surroundings = ir.Surroundings{
		Clusters:         policy.KnownClusters(),
		Runtime:          t.Surroundings.Runtime,
		EnvoyVersion:     t.Surroundings.EnvoyVersion,
		FromEnvoyVersion: t.Surroundings.FromEnvoyVersion,
	}
	if t.Dialect == ir.Attr {
		t.Config.GetVirtualHosts()[0].Domains = policy.Domains(t.Config.GetName())
	}
}

// compileTable goes through the bytes that compile would write, so that the same is refused.
func compileTable(t *ir.Table) (*control.Table, []ir.Diagnostic) {
	at := t.Origins.Locate(t.Config, "name")
	name := cmp.Or(t.Config.GetName(), stem(at.File))
	config := &routev3.RouteConfiguration{}
	data, found, err := compile.Emit([]*ir.Table{t}, compile.EmitOptions{Format: compile.Protobuf})
	if err == nil {
		err = proto.Unmarshal(data, config)
	}
	if err != nil && !errors.Is(err, compile.ErrRefused) {
		failure := ir.Diagnostic{Location: at, Severity: ir.Error, Rule: ruleid.InvalidValue, Message: err.Error()}
		found = append(found, failure)
	}
	config.Name = name
	t.Config.Name = name
	return &control.Table{Name: name, Config: config, Compiled: t}, found
}

// checkNotCutOff refuses a table that ends before its hosts begin. Envoy would take it, and
// answer every request with 404.
func checkNotCutOff(t *ir.Table) []ir.Diagnostic {
	table := origin.Of(t).At(t.Config)
	isEmpty := len(t.Config.GetVirtualHosts()) == 0 && t.Config.GetVhds() == nil
	if !isEmpty || table.Node.Get("virtual_hosts").Is(source.List) {
		return nil
	}
	const message = "this table has no virtual_hosts, as if the file were cut off"
	return []ir.Diagnostic{table.Finding(ir.Error, ruleid.NoTable, message, "to empty it, write virtual_hosts: []")}
}

// tableOf returns the table that a finding is about, or else the first.
func tableOf(tables []*control.Table, d ir.Diagnostic) *control.Table {
	for _, t := range tables {
		if t.Holds(d.Location) {
			return t
		}
	}
	return tables[0]
}
