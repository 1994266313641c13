// Package project reads an Envoy's configuration as a whole. A route table never runs
// alone: a bootstrap names a file of listeners, which names a file of routes, whose clusters
// are in a fourth. This package finds those files and links them, so that each table is
// judged and simulated behind its own listeners, and against its own clusters.
//
// [Load] reads files, folders or bytes, and [FromMessages] takes what a control plane has
// built. [Lint] checks any number of projects at once, in little memory.
package project

import (
	"context"
	"slices"

	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"
	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/link"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/gather"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
)

// Project is some route tables, and all that is known of the Envoy around them. It is
// safe for concurrent use. Nothing that its methods return may be changed: to try an
// edit, clone the messages and call FromMessages.
type Project struct {
	linked
	// isShown marks the files that were asked for. tables are those that they hold or lead to.
	isShown map[*gather.File]bool
	tables  []*ir.Table
	// folders are those that were named, as absolute paths.
	folders  []string
	settings []*ir.File
	// doubts are the notes about files that may belong to the project, but cannot be parsed.
	doubts []ir.Diagnostic
	// released are the walked bootstraps that have listeners, and no table.
	released digests
}

// Tables returns the tables that the inputs hold, and then those that they lead to. A
// bootstrap leads to all of its Envoy's, and so does a file of clusters.
func (p *Project) Tables() []*ir.Table { return slices.Clone(p.tables) }

// Files returns every file that the project was read from.
func (p *Project) Files() []*ir.File { return slices.Clone(p.files) }

// Settings returns the .routec.yaml files that apply to those, with their warnings.
func (p *Project) Settings() []*ir.File { return slices.Clone(p.settings) }

// Resource is one of Envoy's messages, as far as it could be read. v1 and v2 are read as v3.
type Resource[M proto.Message] struct {
	Config M
	// Origins tells where Config, and each message in it, was written.
	Origins ir.Origins
}

func resourceOf[M proto.Message](decoded resource.Decoded[M]) Resource[M] {
	return Resource[M]{Config: decoded.Config, Origins: decoded.Index}
}

// Bootstraps returns the bootstraps, each without its listeners and clusters. There are
// several when they share a file that was named.
func (p *Project) Bootstraps() (all []Resource[*bootstrapv3.Bootstrap]) {
	for _, e := range p.envoys {
		if e.Bootstrap != nil {
			all = append(all, resourceOf(e.Bootstrap.Whole()))
		}
	}
	return all
}

// Listeners returns the listeners, with their filter chains and filters, but without the
// route tables in them.
func (p *Project) Listeners() (all []Resource[*listenerv3.Listener]) {
	for _, listener := range eachOnce(p.envoys, func(e *link.Envoy) []*resource.Listener { return e.Listeners }) {
		all = append(all, resourceOf(listener.Whole()))
	}
	return all
}

// Clusters returns the clusters.
func (p *Project) Clusters() (all []Resource[*clusterv3.Cluster]) {
	for _, cluster := range eachOnce(p.envoys, func(e *link.Envoy) []*resource.Cluster { return e.Clusters }) {
		all = append(all, resourceOf(cluster.Whole()))
	}
	return all
}

// eachOnce lists some resources of Envoys that may share them.
func eachOnce[T comparable](envoys []*link.Envoy, of func(*link.Envoy) []T) (all []T) {
	seen := map[T]bool{}
	for _, e := range envoys {
		for _, item := range of(e) {
			if !seen[item] {
				seen[item] = true
				all = append(all, item)
			}
		}
	}
	return all
}

// Lint returns the findings for the project's tables, for the resources around them and for the
// links among its files, at the levels that the settings ask for. It stops with ctx's error when that ends.
func (p *Project) Lint(ctx context.Context) ([]ir.Diagnostic, error) {
	selected := map[tableID]*ir.Table{}
	for _, t := range p.tables {
		selected[t.Config] = t
	}
	found, err := p.lintParts(ctx, func(file *ir.File) { file.Tables = counterparts(file.Tables, selected) })
	return p.finish(found), err
}

// Errors returns the reasons why Envoy would not load some of the project's tables, or
// the files that bring them. An answer about a table that has any means nothing.
func (p *Project) Errors(tables ...*ir.Table) []ir.Diagnostic {
	var found []ir.Diagnostic
	wanted := map[tableID]bool{}
	for _, t := range tables {
		wanted[t.Config] = true
		found = append(found, lint.Errors(t)...)
	}
	for _, file := range p.files {
		found = append(found, file.Diagnostics...)
	}
	for _, e := range p.envoys {
		for _, use := range e.Uses {
			if wanted[p.idOf(use.Table)] {
				found = append(found, use.Refusals...)
			}
		}
	}
	found = slices.DeleteFunc(found, func(d ir.Diagnostic) bool { return !d.Blocks() })
	return p.finish(ir.Sort(found))
}

// Gaps returns the findings about the links among the files, such as a path that leads to
// none. Each means that an answer may lack something which Envoy has.
func (p *Project) Gaps() []ir.Diagnostic {
	gaps := append(link.Findings(p.envoys), p.doubts...)
	if len(gaps) == 0 {
		return nil
	}
	// Linting files without their tables applies their comments.
	var files []*ir.File
	for _, file := range p.files {
		files = append(files, &ir.File{Name: file.Name, Source: file.Source})
	}
	files[0].Diagnostics = gaps
	gaps, _ = lint.Files(context.Background(), files...) // That context never ends.
	return p.finish(slices.DeleteFunc(gaps, isBadSuppression))
}

func isBadSuppression(d ir.Diagnostic) bool { return d.Rule == ruleid.BadSuppression }
