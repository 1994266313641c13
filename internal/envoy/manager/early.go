package manager

import (
	"slices"
	"strings"

	mutationv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/header_mutation/v3"
	earlyv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/http/early_header_mutation/header_mutation/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/router"
)

// earlyMutations is what the early_header_mutation_extensions do.
type earlyMutations struct {
	steps []*router.Mutation
	// unknown names an extension that routec does not know, if there is one.
	unknown string
}

func (m *Manager) readEarlyMutations() (early earlyMutations) {
	if len(m.config.GetEarlyHeaderMutationExtensions()) == 0 {
		return early
	}
	whole := m.whole()
	for _, extension := range whole.Config.GetEarlyHeaderMutationExtensions() {
		config, isKnown := whole.Index.Unpack(extension.GetTypedConfig()).(*earlyv3.HeaderMutation)
		if !isKnown || whole.Index.Damaged(extension) {
			early.unknown = "the early header mutation " + phrase.Quote(extension.GetName())
		}
		early.steps = append(early.steps, config.GetMutations()...)
	}
	return early
}

// MutatedHeaders names the request headers that early header mutation and the filters' own configs edit.
func (m *Manager) MutatedHeaders() (names []string) {
	steps := slices.Clone(m.early.steps)
	for _, f := range m.Filters() {
		config, _ := f.Config.(*mutationv3.HeaderMutation)
		steps = append(steps, config.GetMutations().GetRequestMutations()...)
	}
	for _, step := range steps {
		name := router.Lower(step.GetRemove() + step.GetAppend().GetHeader().GetKey())
		if name != "" && name[0] != ':' {
			names = append(names, name)
		}
	}
	return names
}

func (m *Manager) mutateEarly(p *Passage) {
	if m.early.unknown != "" {
		p.doubt(m.early.unknown)
	}
	if len(m.early.steps) == 0 {
		return
	}
	x := m.context.WithoutRoute(p.Request)
	if why := mutateRequest(x, m.early.steps); why != "" {
		p.doubt("early header mutation, " + why)
	}
	p.Headers = x.Request.Headers
}

// mutateRequest applies some steps. It says why their result cannot be known, or returns "".
func mutateRequest(x *router.Exchange, steps []*router.Mutation) string {
	countPseudo := func() int {
		isOrdinary := func(line router.Header) bool { return !strings.HasPrefix(line.Name, ":") }
		return len(slices.DeleteFunc(slices.Clone(x.Request.Headers), isOrdinary))
	}
	before := countPseudo()
	if why := x.MutateRequest(steps); why != "" {
		return "which depends on " + why
	}
	if countPseudo() < before {
		return "which removes a pseudo-header"
	}
	return ""
}
