package release

import (
	_ "embed" // For the table.
	"strings"
	"sync"

	"google.golang.org/protobuf/reflect/protoreflect"
)

// apiText lists what Envoy's API has gained since Oldest, one a line: a release, and the full name of a
// message, a field or an enum's value. What came together with its message is left out. The program in
// internal/harness/releasegen writes it.
//
//go:embed api.txt
var apiText string

var firstReleases = sync.OnceValue(func() map[protoreflect.FullName]Release {
	all := map[protoreflect.FullName]Release{}
	for line := range strings.Lines(apiText) {
		words := strings.Fields(line)
		all[protoreflect.FullName(words[1])], _ = Number(words[0]) // A test reads every line.
	}
	return all
})

// FirstWith returns the first release that has a message, a field or an enum's value. That is Oldest
// for what is older still.
func FirstWith(name protoreflect.FullName) Release {
	for ; name != ""; name = name.Parent() {
		if first, isListed := firstReleases()[name]; isListed {
			return first
		}
	}
	return Oldest
}

// ValueName names an enum's value for FirstWith. Protobuf's own name for it lacks that of the enum.
func ValueName(value protoreflect.EnumValueDescriptor) protoreflect.FullName {
	return value.Parent().FullName().Append(value.Name())
}

// HasWholeAPI reports whether r has every field that routec knows.
func (r Release) HasWholeAPI() bool { return r.Minor == Newest.Minor }

// Knows reports whether r has a message, a field or an enum's value.
func (r Release) Knows(name protoreflect.FullName) bool {
	return r.HasWholeAPI() || !r.Before(FirstWith(name))
}
