package catalog

import (
	"slices"
	"sync"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/dialect/attribute"
	"github.com/routec/routec/internal/envoy/format"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// entry is a route and its compiled form. It does not change.
type entry struct {
	*route.Route
	doc      source.Doc
	compiled *attribute.Route
	secrets  func() []string
	// findings are those that the table of its group does not give.
	findings []ir.Diagnostic
	// gap is set if the route is half made, and so is in no table. It says what it lacks.
	gap *ir.Diagnostic
}

func newEntry(r *route.Route, policy control.Policy) (*entry, error) {
	doc, err := r.Document()
	if err != nil {
		return nil, err
	}
	checked, found := attribute.Check(doc)
	e := &entry{
		Route:    r,
		doc:      doc,
		compiled: attribute.Compile(doc.At(checked)),
		secrets:  sync.OnceValue(func() []string { return route.SecretsOf(doc.File) }),
		findings: found,
	}
	policy.Adapt(e.findings)
	e.checkName("name", control.CheckName)
	e.checkName("routeGroup", control.CheckGroupName)
	e.checkCommands()
	e.gap = e.findGap()
	if e.gap != nil {
		// What is there so far must be sound, so that the client hears of a mistake when it makes it.
		_, alone := lintTable(policy, []*entry{e})
		isAboutGap := func(d ir.Diagnostic) bool { return d.Rule == e.gap.Rule }
		e.findings = slices.Concat(e.findings, slices.DeleteFunc(alone, isAboutGap))
	}
	return e, nil
}

func (e *entry) checkName(key string, check func(string) error) {
	name := e.doc.Root.Member(key)
	// The schema has reported an empty one.
	if err := check(name.Text); err != nil && name.Text != "" {
		message := key + " " + err.Error()
		e.findings = append(e.findings, e.doc.File.Finding(name.Span, ir.Error, ruleid.InvalidValue, message, ""))
	}
}

// checkCommands refuses a header's command that lint must take on trust. A stored mistake in one
// would keep the whole table from every Envoy that starts.
func (e *entry) checkCommands() {
	index := e.compiled.Index()
	for _, option := range e.compiled.Config.GetRequestHeadersToAdd() {
		value, _ := format.Modernize(option.GetHeader().GetValue())
		parts, _ := format.Parse(value) // Lint reports what cannot be parsed.
		if i := slices.IndexFunc(parts, format.Part.IsUnchecked); i >= 0 {
			message := "routec cannot tell whether Envoy would take the argument of " + parts[i].Command
			const help = "use other commands, such as %REQ(...)%, or serve this table from a file with --routes"
			at := index.At(option).Field("header", "value").Value()
			e.findings = append(e.findings, at.Finding(ir.Error, ruleid.FormatString, message, help))
		}
	}
}

// findGap returns a warning if the route is one that a client is still adding attributes to.
func (e *entry) findGap() *ir.Diagnostic {
	warn := func(rule, message, help string) *ir.Diagnostic {
		return new(e.doc.File.Finding(e.doc.Root.Member("name").Whole(), ir.Warning, rule, message, help))
	}
	config := e.compiled.Config
	onlyStatus := &routev3.RedirectAction{ResponseCode: config.GetRedirect().GetResponseCode()}
	switch {
	case e.compiled.LacksAction:
		return warn(ruleid.ExactlyOneOf, "this route has no action, so it is not served",
			"give it Cluster, WeightedClusters, RedirectStatusCode or DirectResponseStatusCode")
	// Clients set the status first. Served like that, the route would redirect to itself.
	case config.GetRedirect() != nil && proto.Equal(config.GetRedirect(), onlyStatus):
		return warn(ruleid.RedirectLoop, "this redirect has no target, so it is not served",
			"give it RedirectScheme, RedirectHostName, RedirectPort or RedirectPath")
	}
	return nil
}

// secretsOf returns the credentials of some routes. They are found when they are first needed.
func secretsOf(entries []*entry) *mask.Set {
	secrets := &mask.Set{}
	secrets.Add(func() (all []string) {
		for _, e := range entries {
			all = append(all, e.secrets()...)
		}
		return all
	})
	return secrets
}
