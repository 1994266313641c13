// Package ir is the form that every dialect is read into: Envoy's own v3
// RouteConfiguration, plus what that message cannot hold.
//
// Packages compile and project make these values. Packages lint, simulate and analyze read
// them, and none of them changes a Table.
package ir

import (
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"
)

// Dialect names the language that a table was written in.
type Dialect string

// The dialects that routec reads.
const (
	V1   Dialect = "v1"
	V2   Dialect = "v2"
	V3   Dialect = "v3"
	Attr Dialect = "attr"
)

// Legacy reports whether d is an Envoy API that today's Envoy does not load.
func (d Dialect) Legacy() bool { return d == V1 || d == V2 }

// File is one input and the route tables found in it.
type File struct {
	Name   string
	Tables []*Table
	// Diagnostics concern the file as a whole, such as its syntax or encoding.
	Diagnostics []Diagnostic
	// Source is the text that the Locations in this file refer to.
	Source Source
	// Skipped says, in words for people, why parts of the file that look like routes
	// were not read: a template, say, or another tool's routes.
	Skipped []string
	// Resources leads to the bootstraps, listeners and clusters that the file holds, and to the
	// values of its patches. It is nil if there are none in v3.
	Resources Origins
}

// Source gives the text of an input.
type Source interface {
	// Line returns line n, counted from 1, with credentials blanked out.
	Line(n int) string
}

// Table is one route table.
type Table struct {
	// Config is the table in v3 form, whatever it was written in.
	Config       *routev3.RouteConfiguration
	Dialect      Dialect
	Surroundings Surroundings
	Origins      Origins
	// Diagnostics are the mistakes met while reading. Config holds the rest.
	Diagnostics []Diagnostic
	// Changes are the places where Config needed more than new field names, or
	// cannot behave as the source did. They matter to someone who converts.
	Changes []Diagnostic
}

// Variants returns the table once for each of its Surroundings.Variants, or else only
// itself. The copies share their Config.
func (t *Table) Variants() []*Table {
	if len(t.Surroundings.Variants) == 0 {
		return []*Table{t}
	}
	var variants []*Table
	for _, around := range t.Surroundings.Variants {
		variant := *t
		variant.Surroundings = around
		variants = append(variants, &variant)
	}
	return variants
}

// Origins tells where the parts of a Table's Config were written.
type Origins interface {
	// Locate finds a field of m by its v3 name. It finds m itself when field
	// is empty or was not written.
	Locate(m proto.Message, field string) Location
}

// Surroundings is what a file, or a project, says about the Envoy that serves a table.
// It is empty for a bare table.
type Surroundings struct {
	// Listeners names the listeners that serve the table.
	Listeners []string
	// Manager is nil when the file does not show the connection manager.
	Manager *Manager
	// Clusters is nil when the file does not define its clusters.
	Clusters *Clusters
	// Runtime holds runtime values. A fraction is written "5/10000".
	Runtime map[string]string
	// EnvoyVersion is the release that the table is judged for, such as "1.38.3". If it is empty, that
	// is the newest that routec knows.
	EnvoyVersion string
	// FromEnvoyVersion is the release that a v1 or v2 table ran on, such as "1.12". It
	// is empty unless the user has named it.
	FromEnvoyVersion string
	// RegexEngine names the bootstrap's default_regex_engine, unless that is RE2.
	RegexEngine string
	// Variants is set when the listeners do not all treat the table alike, and has an
	// entry for each way. The fields above then describe the first, but for Listeners.
	Variants []Surroundings
}

// Manager is the HTTP connection manager in front of a table, or several that are alike.
type Manager struct {
	// Port is the listener's port, or 0 when it is not known.
	Port uint32
	// OtherPorts are those of the other listeners that have such a manager.
	OtherPorts []uint32
	// Locations tells where each manager was written.
	Locations []Location
	// Origins leads to the managers' other settings, and to their listeners. Without it, those
	// count as Envoy's defaults.
	Origins Origins
	// TLS is set when the filter chain terminates TLS.
	TLS     bool
	Filters []Filter
	// Upgrades tells, by lower-case name, which upgrades are on by default.
	Upgrades map[string]bool

	NormalizePath         bool
	MergeSlashes          bool
	StripAnyHostPort      bool
	StripMatchingHostPort bool
	StripTrailingHostDot  bool
	// EscapedSlashes is the value of path_with_escaped_slashes_action.
	EscapedSlashes string
}

// Filter is one of a connection manager's HTTP filters.
type Filter struct {
	Name string
	// Type is the full name of the filter's config message, if the file has it.
	Type string
}

// Clusters is the set of clusters that a file, or a project, defines.
type Clusters struct {
	Names map[string]bool
	// Dynamic is set when more clusters can arrive while Envoy runs.
	Dynamic bool
	// Static is set when the table is loaded together with Names, so that
	// validate_clusters is on unless the table turns it off.
	Static bool
	// Late locates those of Names that CDS brings only after the table has loaded.
	Late map[string]Location
	// Definitions are the places that say which clusters there are.
	Definitions []Related
}
