// Package resource decodes what is around a route table into Envoy's own v3 messages:
// bootstraps, listeners, connection managers, scopes, clusters and runtime layers.
//
// v2 has the same names for nearly all that matters to routing, so it is read as v3.
// legacy.go has the rest, and v1. Route tables are left out: the front ends read those.
package resource

import (
	"cmp"
	"sync"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/syntax/source"
)

// Decoded is one of Envoy's messages, and where its parts were written. The typed configs
// in it have only their types, unless it comes from Whole. Routing needs no more, and the
// first use of each extension's descriptors takes a millisecond or so.
type Decoded[M proto.Message] struct {
	Config M
	Index  *origin.Index
	doc    source.Doc
	// whole holds what Whole returns. Copies share it.
	whole *decodedOnce[M]
}

type decodedOnce[M proto.Message] struct {
	once sync.Once
	Decoded[M]
}

// At returns the place of the message.
func (d Decoded[M]) At() origin.Place { return d.Index.Records[0].At() }

// IsSound reports whether all that was written has been read, and none of it is a placeholder
// where no string belongs.
func (d Decoded[M]) IsSound() bool { return !d.Index.Records[0].Damaged && len(d.Index.Strays) == 0 }

// Whole decodes the message again, with the content of its typed configs.
// It does so once, so the result must not be changed.
func (d Decoded[M]) Whole() Decoded[M] {
	w := cmp.Or(d.whole, &decodedOnce[M]{})
	w.once.Do(func() {
		m, _ := d.Config.ProtoReflect().Type().New().Interface().(M)
		index := decode.Known(d.doc, m, decode.Part{Skip: isReadApart})
		w.Decoded = Decoded[M]{Config: m, Index: index, doc: d.doc, whole: w}
	})
	return w.Decoded
}

// readApart lists the fields whose contents are found and read by themselves.
var readApart = map[protoreflect.FullName]bool{
	"envoy.config.bootstrap.v3.Bootstrap.StaticResources.listeners":      true,
	"envoy.config.bootstrap.v3.Bootstrap.StaticResources.clusters":       true,
	"envoy.config.route.v3.ScopedRouteConfiguration.route_configuration": true,
	managerType + ".route_config":                                        true,
}

func isReadApart(f *plan.Field) bool { return readApart[f.Desc.FullName()] }

// read fills an empty message from a document.
func read[M proto.Message](doc source.Doc, m M) Decoded[M] {
	index := decode.Known(doc, m, decode.Part{Skip: isReadApart, TypesOnly: true})
	return Decoded[M]{Config: m, Index: index, doc: doc, whole: &decodedOnce[M]{}}
}

// Source is a config source: where Envoy gets some resources from.
type Source struct {
	// Path is the file that it names. It is empty for a server.
	Path string
	// At is where the path was written, or else the source.
	At origin.Place
}

// sourceOf returns the source that a config stands for, or nil if there is none.
func sourceOf(config *corev3.ConfigSource, at origin.Place) *Source {
	if at.Absent {
		return nil
	}
	path := cmp.Or(config.GetPathConfigSource().GetPath(), config.GetPath())
	switch {
	case path == "":
		at = at.Key()
	case config.GetPathConfigSource() != nil:
		at = at.Field("path_config_source", "path").Value()
	default:
		at = at.Field("path").Value()
	}
	return &Source{Path: path, At: at}
}

// Fetch asks a source for one resource by its name.
type Fetch struct {
	Name string
	// At is where the name was written.
	At origin.Place
	// From is nil if the source was not written.
	From *Source
}
