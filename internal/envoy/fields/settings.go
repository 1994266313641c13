package fields

import (
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
)

// Setting is the value of one field, in a form in which spelling does not count.
type Setting struct {
	Class Class
	Text  string
}

// Settings holds the fields that are set, and not to their defaults, by their paths.
type Settings map[string]Setting

// Add records a setting, unless its text is empty.
func (s Settings) Add(path string, class Class, text string) {
	if text != "" {
		s[path] = Setting{Class: class, Text: text}
	}
}

// Differing returns, in order, the paths whose values differ in two sets.
func Differing(a, b Settings) (paths []string) {
	for _, own := range []Settings{a, b} {
		for path := range own {
			if a[path] != b[path] {
				paths = append(paths, path)
			}
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

// defaults has, as JSON, the values that mean the same as leaving a field out.
var defaults = map[string]string{
	"add_user_agent": "false",
	"common_http_protocol_options.idle_timeout": `"3600s"`,
	"delayed_close_timeout":                     `"1s"`,
	"drain_timeout":                             `"5s"`,
	"generate_request_id":                       "true",
	"listener_filters_timeout":                  `"15s"`,
	"per_connection_buffer_limit_bytes":         "1048576",
	"request_headers_timeout":                   `"0s"`,
	"request_timeout":                           `"0s"`,
	"server_name":                               `"envoy"`,
	"stream_idle_timeout":                       `"300s"`,
	"use_original_dst":                          "false",
	"use_remote_address":                        "false",
	"bind_to_port":                              "true",
}

// Reader gives the settings of the messages of one document.
type Reader struct {
	index *origin.Index
	// strays are the members that no field has. An older API may have had them, so they count.
	strays []origin.Place
}

// NewReader returns a Reader for the messages of an index, which may be nil.
func NewReader(index *origin.Index) *Reader {
	if index == nil {
		return &Reader{}
	}
	return &Reader{index: index, strays: index.Strays}
}

// Settings returns those of m's settings that can have an effect, but for the fields in skip.
func (r *Reader) Settings(m proto.Message, skip ...string) Settings {
	all := Settings{}
	if m.ProtoReflect().IsValid() {
		r.collect(all, "", m.ProtoReflect(), skip)
	}
	return all
}

func (r *Reader) collect(all Settings, prefix string, m protoreflect.Message, skip []string) {
	own := r.index.Record(m.Interface())
	for _, s := range r.strays {
		if s.Record == own && !slices.Contains(skip, prefix+s.Node.Key) {
			all.Add(prefix+s.Node.Key, NotModelled, string(emit.CompactJSON(s.Node)))
		}
	}
	for _, member := range r.treeWithout(m, prefix, skip).Children {
		field := m.Descriptor().Fields().ByName(protoreflect.Name(member.Key))
		path := prefix + member.Key
		switch {
		case field == nil:
			all.Add(path, NotModelled, string(emit.CompactJSON(&member)))
		case ClassOf(field) == NoEffect || slices.Contains(skip, path):
		// Even an empty internal_address_config has an effect, so it stays one value.
		case hasListedFields(field) && member.Kind == source.Map && path != "internal_address_config":
			r.collect(all, path+".", m.Get(field).Message(), skip)
		default:
			text := string(emit.CompactJSON(&member)) + r.straysIn(own, member.Key)
			if text != defaults[path] {
				all.Add(path, ClassOf(field), text)
			}
		}
	}
}

// treeWithout returns the tree of m. It spares itself the messages in the fields to skip, which may be large.
func (r *Reader) treeWithout(m protoreflect.Message, prefix string, skip []string) source.Node {
	omit := map[proto.Message]bool{}
	m.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		if field.Message() != nil && !field.IsMap() && slices.Contains(skip, prefix+string(field.Name())) {
			for _, inner := range messagesOf(field, value) {
				omit[inner.Interface()] = true
			}
		}
		return true
	})
	return encode.Encoder{Index: r.index, Omit: omit}.Tree(m.Interface())
}

// Text returns all of a message as one text. It is "" for nil.
func (r *Reader) Text(m proto.Message) string {
	if m == nil || !m.ProtoReflect().IsValid() {
		return ""
	}
	tree := encode.Encoder{Index: r.index}.Tree(m)
	return string(emit.CompactJSON(&tree)) + r.straysIn(r.index.Record(m), "")
}

// straysIn returns the stray members beneath one field of a message, or with "" anywhere in it.
func (r *Reader) straysIn(outer *origin.Record, field string) string {
	var texts []string
	for _, s := range r.strays {
		for inner := s.Record; inner != nil && outer != nil; inner = inner.Parent {
			if inner == outer && field == "" || inner.Parent == outer && inner.Field == field && field != "" {
				texts = append(texts, s.Node.Key+string(emit.CompactJSON(s.Node)))
			}
		}
	}
	return strings.Join(texts, "")
}
