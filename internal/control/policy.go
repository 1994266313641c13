package control

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
)

// Policy is what the operator says about the routes.
type Policy struct {
	// Groups are served even if they have no route.
	Groups []Group
	// Clusters, if there are any, are the only ones that a route may name.
	Clusters []string
	// FailOn is the lowest severity that refuses a change.
	FailOn ir.Severity
	// EnvoyVersion is the release that routes are judged for, or "" for the newest.
	EnvoyVersion string
}

// Group is a route group that has been declared.
type Group struct {
	Name string
	// Domains is empty for "*".
	Domains []string
}

// Check returns an error if a group is declared twice, or so that Envoy would refuse its table.
func (p Policy) Check() error {
	seen := map[string]bool{}
	for _, g := range p.Groups {
		if err := CheckGroupName(g.Name); err != nil {
			return fmt.Errorf("the name of a group %w", err)
		}
		if seen[g.Name] {
			return fmt.Errorf("the group %s is declared twice", phrase.Quote(g.Name))
		}
		seen[g.Name] = true
		host := &routev3.VirtualHost{Name: g.Name, Domains: p.Domains(g.Name)}
		config := &routev3.RouteConfiguration{VirtualHosts: []*routev3.VirtualHost{host}}
		found := lint.Errors(compile.FromMessage(config, compile.Options{}))
		if i := slices.IndexFunc(found, ir.Diagnostic.Blocks); i >= 0 {
			return fmt.Errorf("the domains of the group %s cannot be used: %s", phrase.Quote(g.Name), found[i].Message)
		}
	}
	return nil
}

// maxNameLength keeps a name well within what the stores can index.
const maxNameLength = 255

// CheckName returns an error if a route cannot have some name. The error reads on from a subject.
func CheckName(name string) error {
	switch {
	case name == "":
		return errors.New("must not be empty")
	case len(name) > maxNameLength:
		return fmt.Errorf("must be at most %d bytes long", maxNameLength)
	case strings.ContainsFunc(name, unicode.IsControl) || !utf8.ValidString(name):
		return errors.New("must not contain control characters")
	case name == "." || name == ".." || name == "/":
		return errors.New("must not be " + phrase.Quote(name) + ", which no URL can name")
	}
	return nil
}

// CheckGroupName is CheckName for a group.
func CheckGroupName(name string) error {
	if name == "*" {
		return errors.New(`must not be "*", which xDS takes for every table`)
	}
	return CheckName(name)
}

// Domains returns the domains of a group.
func (p Policy) Domains(group string) []string {
	for _, g := range p.Groups {
		if g.Name == group && len(g.Domains) > 0 {
			return g.Domains
		}
	}
	return []string{"*"}
}

// KnownClusters returns what lint is to know about the clusters, or nil.
func (p Policy) KnownClusters() *ir.Clusters {
	if len(p.Clusters) == 0 {
		return nil
	}
	clusters := &ir.Clusters{Names: map[string]bool{}}
	for _, name := range p.Clusters {
		clusters.Names[name] = true
	}
	return clusters
}

// Adapt turns lint's findings into the server's, in place.
func (p Policy) Adapt(found []ir.Diagnostic) {
	for i := range found {
		d := &found[i]
		// Nobody could apply it.
		d.Fix = nil
		if d.Rule == ruleid.MissingCluster {
			d.Severity = ir.Error
			d.Message += "; the server's clusters are those of --cluster"
		}
		// That the Envoy of a dump has loaded a table says nothing about the server's Envoys.
		if d.Rule == ruleid.AlreadyLoaded || d.Rule == ruleid.NotInRelease {
			d.Severity = ir.Error
		}
	}
}

// Refuses reports whether a finding refuses the change that brings it.
func (p Policy) Refuses(d ir.Diagnostic) bool { return d.Severity.AtLeast(p.FailOn) }

// EnvoyRefuses reports whether Envoy would refuse a table for an adapted finding.
func EnvoyRefuses(d ir.Diagnostic) bool { return d.Blocks() && d.Rule != ruleid.MissingCluster }
