package loader

import (
	"strings"
	"testing"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/message/types"
)

// The facts are run on cases, and against Envoy, in package agreement.

func TestEveryFactNamesFieldsThatExist(t *testing.T) {
	count := 0
	for name, facts := range factsByType() {
		kind := types.Find(name)
		if kind == nil {
			t.Errorf("there is no type %s", name)
			continue
		}
		for _, f := range facts {
			for _, p := range f.paths {
				count++
				if !leadsSomewhere(kind.Descriptor(), p) {
					t.Errorf("%s has no path %s", name, p)
				}
			}
		}
	}
	if count < 200 {
		t.Errorf("there are only %d paths", count)
	}
}

func leadsSomewhere(kind protoreflect.MessageDescriptor, p path) bool {
	for name := range strings.SplitSeq(p.String(), ".") {
		if kind == nil {
			return false
		}
		field := kind.Fields().ByName(protoreflect.Name(name))
		if field == nil || field.IsMap() {
			return false
		}
		kind = field.Message()
	}
	return true
}

func TestTerminalFiltersAreInTheRegistry(t *testing.T) {
	for _, list := range []filterList{networkFilterList, httpFilterList, upstreamFilterList} {
		for _, name := range append(list.terminals, list.eithers...) {
			if factory, _ := extension.ByName(list.name, name); len(factory.Types) == 0 {
				t.Errorf("%s has no %s", list.name, name)
			}
		}
	}
}
