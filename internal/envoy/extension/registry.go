package extension

import (
	_ "embed" // For the registry.
	"slices"
	"strings"
	"sync"
)

// registryText lists the extensions of Envoy's standard build, one a line: a category, a name, and
// the types of its configs. A test in package agreement writes it from what a running Envoy reports.
//
//go:embed registry.txt
var registryText string

// Factory is one extension of Envoy's standard build.
type Factory struct {
	// Category says what it is for, such as "envoy.filters.http".
	Category, Name string
	// Types are those of its configs, for routes too. An old name of an extension has none.
	Types []string
}

var factories = sync.OnceValue(func() (all []Factory) {
	for line := range strings.Lines(registryText) {
		words := strings.Fields(line)
		all = append(all, Factory{Category: words[0], Name: words[1], Types: words[2:]})
	}
	return all
})

// Factories returns the extensions of a category. They must not be changed.
func Factories(category string) []Factory {
	all := factories()
	start, _ := slices.BinarySearchFunc(all, category, func(f Factory, category string) int {
		return strings.Compare(f.Category, category)
	})
	end := start
	for end < len(all) && all[end].Category == category {
		end++
	}
	return all[start:end]
}

// ByType finds the extension of a category that takes a type of config.
func ByType(category, typeName string) (Factory, bool) {
	return findFactory(Factories(category), func(f Factory) bool { return slices.Contains(f.Types, typeName) })
}

// ByName finds the extension of a category by its name.
func ByName(category, name string) (Factory, bool) {
	return findFactory(Factories(category), func(f Factory) bool { return f.Name == name })
}

// InPackageOf finds an extension, of any category, whose config is in the same package as a type.
func InPackageOf(typeName string) (Factory, bool) {
	isNeighbour := func(other string) bool { return packageOf(other) == packageOf(typeName) }
	return findFactory(factories(), func(f Factory) bool { return slices.ContainsFunc(f.Types, isNeighbour) })
}

// packageOf cuts a type's name at its first capital, where the names of messages start.
func packageOf(typeName string) string {
	if i := strings.IndexFunc(typeName, func(r rune) bool { return 'A' <= r && r <= 'Z' }); i >= 0 {
		return typeName[:i]
	}
	return typeName
}

func findFactory(among []Factory, test func(Factory) bool) (Factory, bool) {
	if i := slices.IndexFunc(among, test); i >= 0 {
		return among[i], true
	}
	return Factory{}, false
}

// Types returns the types of the configs of all the extensions, in order.
func Types() (all []string) {
	for _, f := range factories() {
		all = append(all, f.Types...)
	}
	slices.Sort(all)
	return slices.Compact(all)
}
