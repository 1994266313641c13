package resource

import (
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/syntax/source"
)

// Scope is a resource of SRDS.
type Scope struct {
	Decoded[*routev3.ScopedRouteConfiguration]
	// IsReplaced is set when a later scope of its manager has the same name or key. Envoy then drops it.
	IsReplaced bool
}

// ReadScope decodes a scope.
func ReadScope(doc source.Doc) *Scope {
	return &Scope{Decoded: read(doc, &routev3.ScopedRouteConfiguration{})}
}

// Key returns the fragments of the scope's key. s may be nil, and then has none.
func (s *Scope) Key() (key []string) {
	if s == nil {
		return nil
	}
	for _, fragment := range s.Config.GetKey().GetFragments() {
		key = append(key, fragment.GetStringKey())
	}
	return key
}

// Fetch returns the scope's request for its table from a source, or nil if it holds its table.
func (s *Scope) Fetch(from *Source) *Fetch {
	name := s.Config.GetRouteConfigurationName()
	if name == "" {
		return nil
	}
	return &Fetch{Name: name, At: s.At().Field("route_configuration_name").Value(), From: from}
}
