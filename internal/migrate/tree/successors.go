package tree

import (
	_ "embed" // For the table.
	"strings"
	"sync"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/message/types"
)

// successorsText has what the annotations in Envoy's descriptors say of v2, in pairs of an old name and a
// new one. A type of v2 has its type in v3. A renamed field or enum value, written within its v3 type,
// has its new name. A test writes it, so that the product need not link v2.
//
//go:embed successors.txt
var successorsText string

var successors = sync.OnceValue(func() map[string]string {
	all := map[string]string{}
	for line := range strings.Lines(successorsText) {
		words := strings.Fields(line)
		all[words[0]] = words[1]
	}
	return all
})

// successorOf returns the v3 type that replaces a type of v2, or "".
func successorOf(url string) string {
	name := types.Name(url)
	if successor := successors()[name]; successor != "" {
		return successor
	}
	// Some packages lost their "alpha" while v2 was current.
	return successors()[strings.Replace(name, ".v2alpha.", ".v2.", 1)]
}

// isOldType reports whether a type is from before v3. A few of those have no v2 in their names.
func isOldType(url string) bool {
	name := types.Name(url)
	isFirstOfItsKind := strings.HasPrefix(name, "envoy.config.filter.") && strings.Contains(name, ".v1alpha")
	return types.IsV2(name) || isFirstOfItsKind || successorOf(name) != ""
}

// hasPredecessor reports whether a type of v3 had one in v2.
func hasPredecessor(typeName string) bool { return strings.Contains(successorsText, " "+typeName+"\n") }

// renamed returns the new name of a message's field or of an enum's value, or "".
func renamed(owner protoreflect.FullName, old string) string {
	return successors()[string(owner)+"."+old]
}
