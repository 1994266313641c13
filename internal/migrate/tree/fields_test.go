package tree

import (
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/harness/v2api"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// holder is a message that a file can start from or give a type to, and the fields that lead from it to another.
type holder struct {
	root v2api.Pair
	path []protoreflect.FieldDescriptor
}

// holders returns the shortest way to each message of v2 from a bootstrap, or else from a typed config.
func holders(pairs []v2api.Pair) map[protoreflect.FullName]holder {
	found := map[protoreflect.FullName]holder{}
	// These come first, the last before the other.
	first := []string{"envoy.api.v2.RouteConfiguration", "envoy.config.bootstrap.v2.Bootstrap"}
	roots := slices.Clone(pairs)
	slices.SortStableFunc(roots, func(a, b v2api.Pair) int {
		return slices.Index(first, string(b.V2.FullName())) - slices.Index(first, string(a.V2.FullName()))
	})
	for _, root := range roots {
		_, isNested := root.V2.Parent().(protoreflect.MessageDescriptor)
		if _, isFound := found[root.V2.FullName()]; isFound || isNested {
			continue
		}
		found[root.V2.FullName()] = holder{root: root}
		for queue := []protoreflect.MessageDescriptor{root.V2}; len(queue) > 0; queue = queue[1:] {
			for _, f := range plan.Of(queue[0]).Fields {
				inner := f.Elem.Message()
				if f.Shape != plan.Object {
					continue
				}
				if _, isFound := found[inner.FullName()]; !isFound {
					found[inner.FullName()] = holder{root, append(slices.Clip(found[queue[0].FullName()].path), f.Desc)}
					queue = append(queue, inner)
				}
			}
		}
	}
	return found
}

// samples returns the JSON of a value for a field, or one for each of an enum's.
func samples(f *plan.Field) (values []string) {
	elem := f.Elem
	if f.Shape == plan.Wrapper {
		elem = elem.Message().Fields().Get(0)
	}
	switch {
	case elem.Enum() != nil:
		for i := range elem.Enum().Values().Len() {
			values = append(values, `"`+string(elem.Enum().Values().Get(i).Name())+`"`)
		}
		return values
	case f.Shape == plan.Duration:
		return []string{`"7s"`}
	case f.Shape == plan.Typed:
		return []string{`{"@type": "type.googleapis.com/example.Own"}`}
	case elem.Message() != nil:
		return []string{"{}"}
	case elem.Kind() == protoreflect.BoolKind:
		return []string{"true"}
	case elem.Kind() == protoreflect.StringKind || elem.Kind() == protoreflect.BytesKind:
		return []string{`"abcd"`}
	}
	return []string{"7"}
}

// inField returns an object that has a value in a field.
func inField(fd protoreflect.FieldDescriptor, value string) string {
	if fd.IsList() {
		value = "[" + value + "]"
	}
	if fd.IsMap() {
		value = `{"7": ` + value + "}"
	}
	return `{"` + string(fd.Name()) + `": ` + value + "}"
}

// migrateTyped migrates the JSON of a message as a typed config.
func migrateTyped(t *testing.T, typeName protoreflect.FullName, object string) *Config {
	t.Helper()
	file := &source.File{Name: "a.json", Text: `{"@type": "` + types.URLPrefix + string(typeName) + `", ` + object[1:]}
	parsed, err := file.Parse()
	if err != nil {
		t.Fatalf("%s: %v", file.Text, err)
	}
	c := &Config{Doc: parsed.Docs[0], Kind: Resource}
	Migrate([]*Config{c}, Options{})
	return c
}

// strays returns what v3 says of the fields and values of a result that it lacks.
func strays(c *Config) (found []string) {
	body := c.Root.Clone()
	kind := types.Find(body.Take("@type").Str())
	_, all := decode.With(c.At(&body), kind.New().Interface(), decode.Options{IsPartial: true})
	for _, d := range all {
		isOfEnum := d.Rule == ruleid.InvalidValue && strings.Contains(d.Message, "must be one of")
		if d.Rule == ruleid.UnknownField || d.Rule == ruleid.WrongType || isOfEnum {
			found = append(found, d.Message)
		}
	}
	return found
}

func TestEveryFieldOfV2HasAFormInV3OrAFinding(t *testing.T) {
	pairs := v2api.Pairs()
	ways := holders(pairs)
	checked := 0
	for _, pair := range pairs {
		way, isReached := ways[pair.V2.FullName()]
		if !isReached {
			continue
		}
		for _, f := range plan.Of(pair.V2).Fields {
			for _, value := range samples(f) {
				text := inField(f.Desc, value)
				for _, outer := range slices.Backward(way.path) {
					text = inField(outer, text)
				}
				checked++
				if problem := judgeField(migrateTyped(t, way.root.V2.FullName(), text), f); problem != "" {
					t.Errorf("%s = %s: %s", f.Desc.FullName(), value, problem)
				}
			}
		}
	}
	if checked < 1500 {
		t.Errorf("checked only %d values", checked)
	}
}

// judgeField says what is wrong with the migration of a config that sets one field, or returns "".
func judgeField(c *Config, f *plan.Field) string {
	for _, d := range c.Findings {
		if d.Rule == ruleid.NoV3Form && strings.Contains(d.Message, " has no field ") {
			return "no step knows it: " + d.Message
		}
	}
	if slices.ContainsFunc(c.Findings, ir.Diagnostic.Blocks) {
		return ""
	}
	result := string(emit.CompactJSON(c.Root))
	if found := strays(c); len(found) > 0 {
		return "v3 refuses " + result + ": " + found[0]
	}
	key := int32(strings.LastIndex(c.File.Text, `"`+f.Name+`"`))
	isKept := c.Root.Holds(func(n *source.Node) bool { return n.KeySpan().Start >= key || n.Start > key })
	if !isKept && len(c.Findings) == 0 && needless[string(f.Desc.Parent().Name())+"."+f.Name] == "" {
		return "it is dropped in silence, leaving " + result
	}
	return ""
}

// needless says why some fields, set alone, leave nothing in v3.
var needless = map[string]string{
	"ExtAuthz.use_alpha":     "it chose between two services of v2, and the filter's own gets a warning",
	"FaultDelay.type":        "it has only one value",
	"Listener.deprecated_v1": "it is empty",

	"HeaderValueOption.append":   "true is the default",
	"RegexMatcher.google_re2":    "RE2 is the default",
	"GoogleRE2.max_program_size": "the regex is smaller",
}
