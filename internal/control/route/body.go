package route

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// BodyFile is the file of a finding about a request's body.
const BodyFile = "<body>"

// Body is the JSON of a write, read as Gatekeeper does: keys match in any case, null is the same
// as absent, and attributes are trimmed and sorted. Its values are not judged here.
type Body struct {
	// Findings are what is wrong with it, as far as it has been read. After an error, what its
	// methods return means nothing.
	Findings []ir.Diagnostic

	file *source.File
	root *source.Node
	// places holds the node of each field that has been read.
	places map[field]*source.Node
}

// ParseBody parses a JSON object. It takes a trailing comma, which Gatekeeper's manual has.
func ParseBody(data []byte) *Body {
	b := &Body{places: map[field]*source.Node{}}
	// The extension picks the reader, and findings get another name.
	file, isText := source.NewFile("body.json", data)
	file.Literal = true
	file.Secrets = func() []source.Secret { return secret.InText(file.Text) }
	b.file = file
	parsed, err := file.Parse()
	file.Name = BodyFile
	switch {
	case !isText || file.Guessed(source.Span{End: int32(len(file.Text))}):
		b.fail(source.Span{}, ruleid.Syntax, "the body is not UTF-8 text", "")
	case err != nil:
		b.Findings = append(b.Findings, file.SyntaxFinding(err))
		file.Scrub(b.Findings)
	default:
		b.takeRoot(parsed)
	}
	return b
}

// takeRoot takes what was parsed if it is strict JSON. The parser reads much else.
func (b *Body) takeRoot(parsed source.Parsed) {
	text := []byte(b.file.Text)
	for _, quirk := range parsed.Quirks {
		if quirk.Kind == source.TrailingComma {
			text[quirk.Start] = ' '
		}
	}
	invalid, isInvalid := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage)))
	switch {
	case isInvalid:
		end := int32(invalid.Offset)
		b.fail(source.Span{Start: max(end-1, 0), End: end}, ruleid.Syntax, "the body is not valid JSON", "")
	case len(parsed.Docs) == 0 || !parsed.Docs[0].Root.Is(source.Map):
		b.fail(source.Span{}, ruleid.WrongType, "the body must be a JSON object", "")
	default:
		b.root = parsed.Docs[0].Root
	}
}

func (b *Body) fail(at source.Span, rule, message, help string) {
	b.Findings = append(b.Findings, b.file.Finding(at, ir.Error, rule, message, help))
}

// The keys of each object, and their types.
var (
	routeKeys = map[string]source.Kind{
		"name":           source.String,
		"displayName":    source.String,
		"routeGroup":     source.String,
		"path":           source.String,
		"pathType":       source.String,
		"attributes":     source.List,
		"createdAt":      source.Number,
		"createdBy":      source.String,
		"lastModifiedAt": source.Number,
		"lastModifiedBy": source.String,
	}
	attributeKeys     = map[string]source.Kind{"name": source.String, "value": source.String}
	attributeListKeys = map[string]source.Kind{"attribute": source.List}
)

// members returns the sound members of an object, by the right spelling of their keys.
func (b *Body) members(object *source.Node, kinds map[string]source.Kind) map[string]*source.Node {
	known := slices.Sorted(maps.Keys(kinds))
	found := map[string]*source.Node{}
	for i := range object.Members() {
		member := &object.Children[i]
		k := slices.IndexFunc(known, func(key string) bool { return strings.EqualFold(key, member.Key) })
		if k < 0 {
			help := spell.Nearest(member.Key, known).Help("the keys are " + phrase.And(known))
			b.fail(member.KeySpan(), ruleid.UnknownField, "unknown key "+phrase.Quote(member.Key), help)
			continue
		}
		key := known[k]
		switch {
		case found[key] != nil:
			b.fail(member.KeySpan(), ruleid.DuplicateKey, key+" is given twice", "keep one")
		case member.Kind == kinds[key]:
			found[key] = member
		case member.Kind != source.Null:
			message := fmt.Sprintf("%s must be %s, not %s", key, kinds[key], member.Kind)
			b.fail(member.Span, ruleid.WrongType, message, "")
		}
	}
	return found
}

// Route reads the body as a route. It leaves out the fields that the server sets.
func (b *Body) Route() *Route {
	members := b.members(b.root, routeKeys)
	for key := range routeKeys {
		// A finding about a field that is missing points at the object.
		b.places[field{key: key}] = cmp.Or(members[key], b.root)
	}
	return &Route{
		Name:        members["name"].Str(),
		DisplayName: members["displayName"].Str(),
		Group:       members["routeGroup"].Str(),
		Path:        members["path"].Str(),
		PathType:    members["pathType"].Str(),
		Attributes:  b.attributes(members["attributes"]),
	}
}

// Attributes reads the body as a list of attributes.
func (b *Body) Attributes() []Attribute {
	return b.attributes(b.members(b.root, attributeListKeys)["attribute"])
}

// Attribute reads the body as the attribute of some name, whatever name it gives itself.
func (b *Body) Attribute(name string) Attribute {
	return b.attribute(name, b.root, b.members(b.root, attributeKeys))
}

func (b *Body) attribute(name string, object *source.Node, members map[string]*source.Node) Attribute {
	name = strings.TrimSpace(name)
	for key := range attributeKeys {
		b.places[field{attribute: name, key: key, isAttribute: true}] = cmp.Or(members[key], object)
	}
	return Attribute{Name: name, Value: strings.TrimSpace(members["value"].Str())}
}

func (b *Body) attributes(list *source.Node) []Attribute {
	attributes := []Attribute{}
	seen := map[string]bool{}
	items := list.Items()
	// Each could cost a finding, and a route can use no more than a few dozen.
	const maxAttributes = 100
	if len(items) > maxAttributes {
		message := fmt.Sprintf("a route can have at most %d attributes", maxAttributes)
		b.fail(list.Head(), ruleid.InvalidValue, message, "")
		return attributes
	}
	for i := range items {
		item := &items[i]
		if !item.Is(source.Map) {
			b.fail(item.Span, ruleid.WrongType, "an attribute must be an object with a name and a value", "")
			continue
		}
		members := b.members(item, attributeKeys)
		name := strings.TrimSpace(members["name"].Str())
		if seen[name] {
			message := phrase.Quote(name) + " is set twice, and only the first value is kept"
			repeat := b.file.Finding(item.Span, ir.Warning, ruleid.DuplicateKey, message, "keep one")
			b.Findings = append(b.Findings, repeat)
			continue
		}
		seen[name] = true
		attributes = append(attributes, b.attribute(name, item, members))
	}
	sortByName(attributes)
	return attributes
}
