// Package v2api reads from the descriptors' annotations what each part of Envoy's v2 API became in v3.
// The product does without that API, so a test that uses this package must link it.
package v2api

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	udpa "github.com/cncf/xds/go/udpa/annotations"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	"github.com/routec/routec/internal/message/types"
)

// Pair is a message of v2, and its successor. That is nil if it has none.
type Pair struct {
	V2, V3 protoreflect.MessageDescriptor
}

// Pairs returns a pair for each message that a config of v2 can hold, in the order of their names.
func Pairs() (pairs []Pair) {
	byName := map[string]Pair{}
	protoregistry.GlobalTypes.RangeMessages(func(kind protoreflect.MessageType) bool {
		if name := string(kind.Descriptor().FullName()); isConfigOfV2(name) {
			byName[name] = Pair{V2: kind.Descriptor()}
		}
		return true
	})
	for _, name := range types.Names() {
		successor := types.Find(name).Descriptor()
		if pair, isPaired := byName[predecessor(successor)]; isPaired {
			pair.V3 = successor
			byName[predecessor(successor)] = pair
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		pairs = append(pairs, byName[name])
	}
	return pairs
}

func isConfigOfV2(name string) bool {
	isConfig := strings.HasPrefix(name, "envoy.api.") || strings.HasPrefix(name, "envoy.config.") ||
		strings.HasPrefix(name, "envoy.type.")
	// These are what a management server is sent and sends, and not what a file holds.
	isProtocol := strings.Contains(name, "Discovery") || strings.HasSuffix(name, "Dummy") ||
		name == "envoy.api.v2.Resource"
	return isConfig && !isProtocol && !strings.Contains(name, ".v3")
}

func predecessor(md protoreflect.MessageDescriptor) string {
	versioning, _ := proto.GetExtension(md.Options(), udpa.E_Versioning).(*udpa.VersioningAnnotation)
	// The annotation of the HTTP filter's ExtAuthz has v3 where it means v2.
	return strings.Replace(versioning.GetPreviousMessageType(), ".v3.", ".v2.", 1)
}

// Successors returns the table that package tree embeds.
func Successors() string {
	var lines []string
	for _, pair := range Pairs() {
		if pair.V3 != nil {
			lines = append(lines, fmt.Sprintf("%s %s\n", pair.V2.FullName(), pair.V3.FullName()))
			lines = append(lines, renames(pair)...)
		}
	}
	slices.Sort(lines)
	return strings.Join(slices.Compact(lines), "")
}

// renames returns a line for each field and each value of an enum that has a new name: the old name
// within the v3 type, and the new one.
func renames(pair Pair) (lines []string) {
	for i := range pair.V2.Fields().Len() {
		old := pair.V2.Fields().Get(i)
		current := pair.V3.Fields().ByNumber(old.Number())
		if current == nil {
			continue
		}
		// A number that has another name without the annotation was used again, for something else.
		migration, _ := proto.GetExtension(old.Options(), udpa.E_FieldMigrate).(*udpa.FieldMigrateAnnotation)
		if migration.GetRename() == string(current.Name()) && old.Name() != current.Name() {
			lines = append(lines, fmt.Sprintf("%s.%s %s\n", pair.V3.FullName(), old.Name(), current.Name()))
		}
		if old.Enum() != nil && current.Enum() != nil {
			lines = append(lines, renamedValues(old.Enum(), current.Enum())...)
		}
	}
	return lines
}

func renamedValues(v2, v3 protoreflect.EnumDescriptor) (lines []string) {
	for i := range v2.Values().Len() {
		old := v2.Values().Get(i)
		current := v3.Values().ByNumber(old.Number())
		if current != nil && current.Name() != old.Name() && current.Name() != types.Unavailable {
			lines = append(lines, fmt.Sprintf("%s.%s %s\n", v3.FullName(), old.Name(), current.Name()))
		}
	}
	return lines
}
