// Package v2 is the front end for Envoy's v2 API, both as it was in mid-2018 and
// as it was frozen in 2020. Programs reach it through package compile.
package v2

import (
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/decode"
	"github.com/routec/routec/internal/origin"
	"github.com/routec/routec/internal/source"
	"github.com/routec/routec/internal/types"
	"github.com/routec/routec/internal/upgrade"
	"github.com/routec/routec/ir"
)

// Read lowers one table to the IR.
func Read(doc source.Doc, around ir.Surroundings) *ir.Table {
	old := types.V2Table().New().Interface()
	index, findings := decode.Message(doc, old, nil)
	for i := range findings {
		// The subjects are v2 messages, which the IR does not keep.
		findings[i].Subject = nil
	}
	t := &ir.Table{Dialect: ir.V2, Surroundings: around, Diagnostics: findings}
	// An empty prefix_rewrite is a mistake that only the text shows.
	tree := decode.Encoder{Index: index, Keep: "prefix_rewrite"}.Tree(old)
	upgrade.FromV2(t, doc.At(&tree), era(index))
	return t
}

// lastIn2018 is the highest field number that each message had in June 2018.
var lastIn2018 = map[protoreflect.Name]protoreflect.FieldNumber{
	"RouteConfiguration": 7, "VirtualHost": 12, "Route": 8, "RouteMatch": 7, "RouteAction": 23, "RedirectAction": 6,
	"RetryPolicy": 3, "CorsPolicy": 7, "HeaderMatcher": 10, "QueryParameterMatcher": 4, "VirtualCluster": 3,
}

// era dates a table by the fields that it uses.
func era(index *origin.Index) upgrade.Era {
	var early, late bool
	for _, r := range index.Records {
		m := r.Msg.ProtoReflect()
		name := m.Descriptor().Name()
		m.Range(func(fd protoreflect.FieldDescriptor, _ protoreflect.Value) bool {
			early = early || types.RemovedFromV2(string(name), string(fd.Name()))
			late = late || lastIn2018[name] > 0 && fd.Number() > lastIn2018[name]
			return true
		})
	}
	switch {
	case early:
		return upgrade.Mid2018
	case late:
		return upgrade.Final
	}
	return upgrade.Either
}
