package manager

import (
	"slices"
	"strings"

	managerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/network/http_connection_manager/v3"

	"github.com/routec/routec/internal/envoy/router"
)

type extractor = managerv3.ScopedRoutes_ScopeKeyBuilder_FragmentBuilder_HeaderValueExtractor

// HasScopes reports whether the manager chooses its table by a key.
func (m *Manager) HasScopes() bool { return m.config.GetScopedRoutes() != nil }

func (m *Manager) extractors() (all []*extractor) {
	for _, fragment := range m.config.GetScopedRoutes().GetScopeKeyBuilder().GetFragments() {
		all = append(all, fragment.GetHeaderValueExtractor())
	}
	return all
}

// ScopeHeaders names the headers that the key is made from.
func (m *Manager) ScopeHeaders() (names []string) {
	for _, e := range m.extractors() {
		if name := router.HeaderName(e.GetName()); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// ScopeKey returns the key that a request's headers give, or nil if they lack a part of it.
func (m *Manager) ScopeKey(headers router.Headers) (key []string) {
	for _, e := range m.extractors() {
		value, found := headers.Get(router.HeaderName(e.GetName()))
		if found && !router.IsUnknown(value) {
			value, found = extract(e, value)
		}
		if !found {
			return nil
		}
		key = append(key, value)
	}
	return key
}

func extract(e *extractor, value string) (fragment string, found bool) {
	elements := []string{value}
	if separator := e.GetElementSeparator(); separator != "" {
		elements = strings.Split(value, separator)
	}
	pair := e.GetElement()
	if pair == nil {
		if uint64(e.GetIndex()) >= uint64(len(elements)) {
			return "", false
		}
		return elements[e.GetIndex()], true
	}
	for _, element := range elements {
		if key, fragment, _ := strings.Cut(element, pair.GetSeparator()); key == pair.GetKey() {
			return fragment, true
		}
	}
	return "", false
}

// HeadersFor returns headers that give a key, if any do.
func (m *Manager) HeadersFor(key []string) (headers router.Headers) {
	for i, e := range m.extractors()[:min(len(key), len(m.extractors()))] {
		name := router.HeaderName(e.GetName())
		var elements []string
		if earlier, found := headers.Get(name); found && e.GetElementSeparator() != "" {
			elements = strings.Split(earlier, e.GetElementSeparator())
		}
		if pair := e.GetElement(); pair != nil {
			elements = append(elements, pair.GetKey()+pair.GetSeparator()+key[i])
		} else {
			const maxIndex = 100
			index := int(min(e.GetIndex(), maxIndex))
			for len(elements) <= index {
				elements = append(elements, "x")
			}
			elements[index] = key[i]
		}
		headers.Set(name, strings.Join(elements, e.GetElementSeparator()))
	}
	return headers
}
