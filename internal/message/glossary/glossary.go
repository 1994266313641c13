// Package glossary describes the fields that people write most. Compiled descriptors carry no comments.
package glossary

import (
	_ "embed"
	"strings"
	"sync"

	"google.golang.org/protobuf/reflect/protoreflect"
)

// fields has a line for each field: a name, with its message if the name alone is not enough,
// then the text. A line that starts with # names the packages that the next ones are about.
// Without any, they hold everywhere.
//
//go:embed fields.txt
var fields string

type term struct{ pkg, name string }

var terms = sync.OnceValue(func() map[term]string {
	all := map[term]string{}
	var packages []string
	for line := range strings.Lines(fields) {
		name, text, _ := strings.Cut(strings.TrimSpace(line), " ")
		switch name {
		case "":
		case "#":
			packages = strings.Split(text, " ")
		default:
			for _, pkg := range packages {
				all[term{pkg, name}] = text
			}
		}
	}
	return all
})

// Of returns the description of a field, or "".
func Of(fd protoreflect.FieldDescriptor) string {
	pkg := string(fd.ParentFile().Package())
	name := string(fd.Name())
	for _, t := range []term{{pkg, string(fd.Parent().Name()) + "." + name}, {pkg, name}, {"", name}} {
		if text := terms()[t]; text != "" {
			return text
		}
	}
	return ""
}

// OfType returns the description of a typed config's "@type".
func OfType() string { return terms()[term{"", "@type"}] }

// Link returns the address of a field in Envoy's own reference, or "" if it is not there.
func Link(fd protoreflect.FieldDescriptor) string {
	page, isEnvoys := strings.CutPrefix(fd.ParentFile().Path(), "envoy/")
	if !isEnvoys || !strings.Contains(page, "/v3") {
		return ""
	}
	name := strings.ToLower(strings.TrimPrefix(string(fd.FullName()), "envoy."))
	anchor := strings.NewReplacer(".", "-", "_", "-").Replace(name)
	return "https://www.envoyproxy.io/docs/envoy/latest/api-v3/" + page + "#envoy-v3-api-field-" + anchor
}
