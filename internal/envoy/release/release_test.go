package release

import (
	"maps"
	"slices"
	"sync"
	"testing"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	"github.com/routec/routec/internal/message/types"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"1.38.3":       "1.38.3",
		"1.38":         "1.38.4",
		"v1.31-latest": "1.31.10",
		"1.40.0-dev":   "1.40.0",
		"1.20.0":       "1.20.0",
		"1.19.5":       "routec knows Envoy 1.20 to 1.40, and 1.19.5 is older; name 1.20, or the release to upgrade to",
		"1.4":          "routec knows Envoy 1.20 to 1.40, and 1.4 is older; name 1.20, or the release to upgrade to",
		"1.41":         "routec knows Envoy 1.20 to 1.40, and 1.41 is newer; update routec, or name 1.40",
		"2.0":          `"2.0" is not a release of Envoy; write one such as 1.38 or 1.38.3`,
		"latest":       `"latest" is not a release of Envoy; write one such as 1.38 or 1.38.3`,
	} {
		r, err := Parse(text)
		got := r.String()
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestWhatWasNotMeasuredHasACaveat(t *testing.T) {
	for text, want := range map[string]string{
		"":       "",
		"1.38.3": "",
		"1.40":   "",
		"1.38":   "how Envoy 1.38.4 differs from 1.38.3 was read in release notes, and not measured",
		"1.30.1": "how Envoy 1.30.1 behaves was read in its changelogs, and not measured",
		"1.40.9": "Envoy 1.40.9 is newer than routec, and is taken to behave as 1.40.2",
		"1.18.3": "Envoy 1.18.3 is not among the releases that routec knows, and is taken for 1.20.0",
	} {
		if got := Caveat(text); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestAChangeGoesByThePatchAndTheRuntime(t *testing.T) {
	for _, c := range []struct {
		version, guard string
		want           bool
	}{
		{"1.38.3", "", false},
		{"1.38.3", "true", false},
		{"1.38.4", "", true},
		{"1.39.0", "", false},
		{"1.39.1", "", true},
		{"1.40", "false", false},
		{"1.40", "0", false},
		{"1.40", "1", true},
	} {
		runtime := map[string]string{GuardPrefix + RegexesReadBytes.Guard: c.guard}
		if got := Of(c.version).hasWith(RegexesReadBytes, runtime); got != c.want {
			t.Errorf("%+v: got %t", c, got)
		}
	}
}

var knownFiles = sync.OnceValue(func() *protoregistry.Files {
	files := &protoregistry.Files{}
	for _, file := range types.Files() {
		_ = files.RegisterFile(file) // A file that is missing fails the test.
	}
	return files
})

// isKnown reports whether routec is built with a name, as FirstWith takes it.
func isKnown(name protoreflect.FullName) bool {
	parent, _ := knownFiles().FindDescriptorByName(name.Parent())
	if enum, isEnum := parent.(protoreflect.EnumDescriptor); isEnum {
		return enum.Values().ByName(name.Name()) != nil
	}
	_, err := knownFiles().FindDescriptorByName(name)
	return err == nil
}

func TestTheTablesNameOnlyWhatExists(t *testing.T) {
	if len(firstReleases()) < 1000 {
		t.Fatalf("there are only %d names", len(firstReleases()))
	}
	for name, first := range firstReleases() {
		if !isKnown(name) || !Oldest.Before(first) || Newest.Before(first) {
			t.Errorf("%s %s is not a name and a release that routec knows", first, name)
		}
	}
	for _, name := range slices.AppendSeq(slices.Collect(maps.Keys(optionalSince)), maps.Keys(constrainedSince)) {
		if !isKnown(name) {
			t.Errorf("there is no field %s", name)
		}
	}
}
