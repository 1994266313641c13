package loader

import (
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/ir"
)

// category is a kind of extension.
type category struct {
	// name is Envoy's own, and noun the word for a message.
	name, noun string
}

// entry is the place of an extension: a typed config, and nearly always a name.
type entry = message

func entryName(e entry) string { return types.Value[string](e, "name") }

func configOf(e entry) *anypb.Any { return types.Value[*anypb.Any](e, "typed_config") }

// slot says that the entries at a path must be extensions of a category.
func slot(p path, kind category) fact {
	f := each(p, func(c *checker, v value) { c.checkEntry(v.message(), kind) })
	f.paths = append(f.paths, p+".typed_config")
	f.category = kind.name
	f.entries = p
	return f
}

// isA says that a message is itself the entry of an extension.
func isA(kind category) fact {
	check := func(c *checker, e entry) { c.checkEntry(e, kind) }
	return fact{paths: []path{"typed_config"}, category: kind.name, check: check}
}

// typeOf returns the type of an entry's config, or "".
func (c *checker) typeOf(e entry) string {
	if configOf(e).GetTypeUrl() == "" {
		return ""
	}
	return c.index.TypeName(configOf(e))
}

// factoryOf returns the extension that Envoy finds for an entry.
func (c *checker) factoryOf(e entry, kind category) (extension.Factory, bool) {
	return extension.ByType(kind.name, c.typeOf(e))
}

func (c *checker) checkEntry(e entry, kind category) {
	name := c.typeOf(e)
	if _, found := c.factoryOf(e, kind); found || !c.isSure(e, "typed_config") && name == "" {
		return
	}
	if name == "" && c.isFoundByName(e, kind) {
		return
	}
	if name == "" && c.isSure(configOf(e)) {
		c.refuseUntyped(e, kind)
	} else if types.IsKnownV3(name) {
		c.checkStranger(e, kind, name)
	}
}

// isFoundByName reports whether the Envoy is one that needs no type for an entry with its name.
func (c *checker) isFoundByName(e entry, kind category) bool {
	_, exists := extension.ByName(kind.name, entryName(e))
	return exists && !release.NoLookupByName.IsOnIn(&c.envoy.around)
}

func (c *checker) refuseUntyped(e entry, kind category) {
	at := c.at(e, "name")
	if at.Absent {
		at = at.Key()
	}
	message := "Envoy finds " + phrase.Article(kind.noun) + " by the type of its config, and this one has none"
	found := c.refuse(at, ruleid.ExtensionType, message, `add typed_config with its "@type"`)
	if meant := meantType(entryName(e), kind); meant != "" {
		found.Help = `add typed_config: {"@type": ` + types.URLPrefix + meant + "}"
	}
}

// meantType returns the type of the extension that a name stands for, or "".
func meantType(name string, kind category) string {
	lastWord := func(name string) string {
		return strings.TrimSuffix(strings.ReplaceAll(name[strings.LastIndexByte(name, '.')+1:], "_", ""), "accesslog")
	}
	for _, factory := range extension.Factories(kind.name) {
		own := slices.DeleteFunc(slices.Clone(factory.Types), extension.IsOnlyForRoutes)
		if len(own) > 0 && lastWord(factory.Name) == lastWord(name) {
			return own[0]
		}
	}
	return ""
}

// withdrawn gives advice on the extensions whose types are still in the API.
var withdrawn = map[string]string{
	httpFilters + "gzip.v3.Gzip": "use the compressor filter, with gzip as its compressor_library",
}

// checkStranger reports a known type that no extension of a category has.
func (c *checker) checkStranger(e entry, kind category, name string) {
	_, isBuilt := extension.InPackageOf(name)
	if !isBuilt && withdrawn[name] == "" && strings.HasPrefix(name, extensions) {
		message := "Envoy's standard build has no " + kind.noun + " of the type " + name
		c.report(c.index.Record(configOf(e)).TypePlace(), ir.Note, ruleid.UnknownType, message, "")
		return
	}
	help := withdrawn[name]
	if meant := meantType(entryName(e), kind); meant != "" {
		help = "use " + meant
	}
	c.refuseType(configOf(e), name+" is not the config of "+phrase.Article(kind.noun), help)
}

// refuseType reports a config of the wrong type. What is wrong inside it then only follows from that.
func (c *checker) refuseType(config *anypb.Any, message, help string) {
	c.refuse(c.index.Record(config).TypePlace(), ruleid.ExtensionType, message, help)
	c.markMisplaced(config)
}

func (c *checker) markMisplaced(config *anypb.Any) {
	if r := c.index.Record(config); r != nil && r.Payload != nil {
		c.misplaced[r.Payload] = true
	}
}

// checkListenerConfig reports an HTTP filter that has its per-route config. Envoy lets an empty one pass.
func (c *checker) checkListenerConfig(e entry) {
	name := c.typeOf(e)
	if !extension.IsOnlyForRoutes(name) || proto.Size(c.index.Unpack(configOf(e))) == 0 {
		return
	}
	configs, _ := extension.ConfigsOf(extension.KindOf("", name))
	help := "write " + strings.TrimSuffix(name, configs.PerRoute) + configs.Listener +
		" here, and move this under a route's or a host's typed_per_filter_config"
	c.refuseType(configOf(e), name+" is the filter's type for routes", help)
}

// named says that the text at a path must be the name of an extension. One that does not look
// like Envoy's own may be a custom build's.
func named(p path, kind category) fact {
	return each(p, func(c *checker, v value) { c.checkName(v.String(), v.at.Value(), kind) })
}

func (c *checker) checkName(name string, at origin.Place, kind category) {
	if _, found := extension.ByName(kind.name, name); found || !c.known(name) {
		return
	}
	var names []string
	for _, factory := range extension.Factories(kind.name) {
		names = append(names, factory.Name)
	}
	guess := spell.Nearest(name, names)
	if guess.Word == "" && looksLikeExtension(name) {
		message := "Envoy's standard build has no " + kind.noun + " named " + phrase.Quote(name)
		c.report(at, ir.Note, ruleid.UnknownType, message, "")
		return
	}
	message := "Envoy has no " + kind.noun + " named " + phrase.Quote(name)
	c.refuse(at, ruleid.ExtensionType, message, guess.Help(listHelp(names)))
}

// looksLikeExtension reports whether a name has the dots that those of extensions have.
func looksLikeExtension(name string) bool { return strings.Contains(name, ".") }

// The starts of the names of types.
const (
	extensions     = "envoy.extensions."
	httpFilters    = extensions + "filters.http."
	networkFilters = extensions + "filters.network."
)
