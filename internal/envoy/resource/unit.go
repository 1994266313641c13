package resource

import (
	"slices"
	"sync"

	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Unit is a message of v3 that Envoy takes or refuses as a whole: a bootstrap, a resource of
// LDS or CDS, or the value of a patch. Only lint decodes it, and leaves out the tables in it.
type Unit struct {
	source.Doc
	Type protoreflect.MessageType
	// IsPartial is set when it is merged into another message, so that nothing is missing from it.
	IsPartial bool
	// IsValidated is set when a partial unit is validated all the same, but for its typed configs.
	IsValidated bool
	// IsPatch is set when a control plane puts it into a config of its own making.
	IsPatch bool
	// IsRewritten is set when another tool reads the text, and not Envoy.
	IsRewritten bool
	// Tables holds the places of the tables in it that have been found.
	Tables map[source.Span]bool
	// EnvoyVersion is the release that the user has named, or "".
	EnvoyVersion string
	// Form, if set, returns the findings about how its file is written.
	Form func() []ir.Diagnostic

	once     sync.Once
	index    *origin.Index
	findings []ir.Diagnostic
}

// Index returns the unit's messages. The first is of its Type.
func (u *Unit) Index() *origin.Index {
	u.once.Do(u.decode)
	return u.index
}

// Findings returns the mistakes that reading the unit has shown. They must not be changed.
func (u *Unit) Findings() []ir.Diagnostic {
	u.once.Do(u.decode)
	return u.findings
}

func (u *Unit) decode() {
	options := decode.Options{Hints: retired(), IsApart: u.isTable, IsUnchecked: isUnchecked, IsPartial: u.IsPartial}
	options.IsValidated = u.IsValidated
	options.TakesAnyValue = release.Of(u.EnvoyVersion).TakesAnyValue
	u.index, u.findings = decode.With(u.Doc, u.Type.New().Interface(), options)
	if u.IsRewritten {
		u.findings = slices.DeleteFunc(u.findings, isMergeKey)
	}
	if u.Form != nil {
		u.findings = append(u.findings, u.Form()...)
	}
}

// IsDumpedCluster reports whether the unit is a cluster of a config dump. A dump may have so many
// that they are not kept decoded, and its Envoy has already compared them with each other.
func (u *Unit) IsDumpedCluster() bool {
	_, isCluster := u.Type.Zero().Interface().(*clusterv3.Cluster)
	return isCluster && u.Reader == source.RunningEnvoy
}

// Detached returns a copy of such a unit, whose messages are freed with it.
func (u *Unit) Detached() *Unit {
	return &Unit{Doc: u.Doc, Type: u.Type, IsRewritten: u.IsRewritten, EnvoyVersion: u.EnvoyVersion, Form: u.Form}
}

// isUnchecked reports whether Envoy loads a typed config without checking its constraints.
func isUnchecked(config *origin.Record) bool {
	isBalancer := config.Parent != nil && config.Parent.Field == "typed_extension_config"
	return isBalancer || StageOf(config) != Loading
}

func isMergeKey(d ir.Diagnostic) bool { return d.Rule == ruleid.MergeKey && d.Repaired }

func (u *Unit) isTable(f *plan.Field, n *source.Node) bool {
	isTableField := f.Name == "route_config" || f.Name == "route_configuration"
	return isTableField && u.Tables[n.Span]
}

// Setup is the units that one Envoy loads.
type Setup struct {
	// Units starts with the bootstrap, if that is known.
	Units []*Unit
	// Around has the runtime and the regex engine, and the clusters if all of them are known.
	Around ir.Surroundings
}

// Setups are those that one file has a unit of. They serve as the Resources of its ir.File.
type Setups []*Setup

// Locate implements ir.Origins.
func (all Setups) Locate(m proto.Message, field string) ir.Location {
	for _, setup := range all {
		for _, u := range setup.Units {
			if u.Index().Record(m) != nil {
				return u.Index().Locate(m, field)
			}
		}
	}
	return ir.Location{}
}

// SetupsOf returns the setups of a file.
func SetupsOf(f *ir.File) Setups {
	setups, _ := f.Resources.(Setups)
	return setups
}
