// Package tree migrates the trees of whole configs to v3: bootstraps, discovery responses and tables.
//
// A tree is walked beside the types of v3. Nearly every field of v2 has kept its name, so only what has
// not needs a step of its own. v1 is first recast in the shape of v2.
package tree

import (
	"slices"

	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/dialect/recast"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Config is one tree to migrate, and what has come of it.
type Config struct {
	// Doc is the config as it was read. Its Root is replaced by the result.
	source.Doc
	Kind    Kind
	Options input.Options

	// Dialect is what the config was written in.
	Dialect ir.Dialect
	// Findings say what is wrong, what has no v3 form, and what the user must do or know.
	Findings []ir.Diagnostic
	// Tables has each route table before and after.
	Tables []TablePair
}

// TablePair is a table as its own front end reads it, and as it has been migrated.
type TablePair struct{ Before, After *ir.Table }

// Options apply to all the configs of a run.
type Options struct {
	// IsLossy leaves out what has no v3 form, where that would be an error.
	IsLossy bool
	// Names are the base names of the files that are being migrated.
	Names []string
}

// Migrate migrates some configs that were named together. Those that are no bootstrap are taken to
// belong to one Envoy: that of the bootstrap, if there is exactly one.
func Migrate(configs []*Config, options Options) {
	ordered := slices.Clone(configs)
	slices.SortStableFunc(ordered, func(a, b *Config) int { return a.rank() - b.rank() })
	var bootstraps []*envoy
	shared := newEnvoy()
	for _, c := range ordered {
		owner := shared
		if c.Kind == Bootstrap {
			owner = newEnvoy()
			bootstraps = append(bootstraps, owner)
		} else if len(bootstraps) == 1 {
			owner = bootstraps[0]
		}
		c.migrate(owner, options)
	}
}

// rank puts a config after those that it may depend on.
func (c *Config) rank() int {
	switch {
	case c.Kind == Bootstrap:
		return 0
	case c.Root.Holds(isManagerOfAnyEra):
		return 1
	}
	return 2
}

// envoy is what the configs of one Envoy tell each other.
type envoy struct {
	runtime map[string]string
	// rateLimitService and endpointSource are from the bootstrap of an era that kept them there, or nil.
	rateLimitService, endpointSource *source.Node
	// fetchers is the filters of the managers that fetch their tables. It is nil if none is known.
	fetchers *filters
}

func newEnvoy() *envoy { return &envoy{runtime: map[string]string{}} }

func (c *Config) migrate(owner *envoy, options Options) {
	c.Dialect = dialectOf(c.Root, c.Kind, c.Options.From)
	w := newWalker(c, owner, options)
	root := c.Root.Clone()
	if c.Kind == Bootstrap {
		w.readRuntime()
	}
	if c.Dialect == ir.V1 && c.Kind == Bootstrap {
		root = recast.Recaster{Rewriter: w.Rewriter}.Bootstrap(&root)
	}
	if c.Kind == ResponseOfV1 {
		root = recast.Recaster{Rewriter: w.Rewriter}.Resources(&root)
	}
	w.message(&root, rootTypes[c.Kind]())
	w.spelling.restore(&root)
	keepSpareAnchors(&root)
	c.Root = &root
	c.Findings = w.findings()
}

var rootTypes = map[Kind]func() protoreflect.MessageDescriptor{
	Bootstrap:    (*bootstrapv3.Bootstrap)(nil).ProtoReflect().Descriptor,
	Response:     func() protoreflect.MessageDescriptor { return types.Resources().Descriptor() },
	ResponseOfV1: func() protoreflect.MessageDescriptor { return types.Resources().Descriptor() },
	Resource:     (*anypb.Any)(nil).ProtoReflect().Descriptor,
	Table:        (*routev3.RouteConfiguration)(nil).ProtoReflect().Descriptor,
}
