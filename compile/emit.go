package compile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
)

// Format is a way to write v3.
type Format string

// The formats.
const (
	YAML     Format = "yaml"
	JSON     Format = "json"
	Protobuf Format = "pb"
)

// EmitOptions say how to write tables.
type EmitOptions struct {
	// Format is YAML if empty.
	Format Format
	// RDS wraps even a single table as the resources file that file-based RDS reads.
	RDS bool
	// Lossy leaves out each route or virtual cluster that has no v3 form.
	Lossy bool
}

// ErrRefused is Emit's error when one of its findings is an error that it could not get past.
var ErrRefused = errors.New("the tables have errors")

// Emit writes one table as a bare RouteConfiguration, or several as a resources
// file with distinct names. The same input gives the same bytes. The findings
// say what is wrong, what was left out, and where behaviour changes.
func Emit(tables []*ir.Table, options EmitOptions) ([]byte, []ir.Diagnostic, error) {
	e := emitter{EmitOptions: options}
	var trees []source.Node
	tables = distinct(tables)
	for _, t := range tables {
		trees = append(trees, e.tree(t))
	}
	if blocked(e.findings) {
		aboutOutput := func(d ir.Diagnostic) bool { return d.Rule == ruleid.BehaviourChange || d.Rule == ruleid.AssumedRelease }
		return nil, findings.JoinRepeats(ir.Sort(slices.DeleteFunc(e.findings, aboutOutput))), ErrRefused
	}
	var root source.Node
	var message proto.Message = &routev3.RouteConfiguration{}
	if len(trees) == 1 && !options.RDS {
		root = trees[0]
	} else {
		root, message = e.resources(tables, trees), types.Resources().New().Interface()
	}
	data, err := write(&root, message, options.Format)
	return data, findings.JoinRepeats(ir.Sort(e.findings)), err
}

func write(root *source.Node, message proto.Message, format Format) ([]byte, error) {
	switch format {
	case YAML, "":
		return emit.YAML(root), nil
	case JSON:
		return emit.JSON(root), nil
	case Protobuf:
		if _, found := decode.Message(source.Doc{File: &source.File{}, Root: root}, message, nil); blocked(found) {
			return nil, fmt.Errorf("the table cannot be encoded: %s", found[0].Message)
		}
		if proto.Size(message) == 0 {
			// An empty file would not read back. This is the same message, with its first field written out as "".
			return protowire.AppendString(protowire.AppendTag(nil, 1, protowire.BytesType), ""), nil
		}
		return proto.MarshalOptions{Deterministic: true}.Marshal(message)
	}
	return nil, fmt.Errorf("there is no format %q", format)
}

func blocked(found []ir.Diagnostic) bool {
	return slices.ContainsFunc(found, ir.Diagnostic.Blocks)
}

// distinct drops a table that is the same text as an earlier one, in another setting.
func distinct(tables []*ir.Table) (kept []*ir.Table) {
	seen := map[source.Span]*source.File{}
	for _, t := range tables {
		if index := origin.Of(t); index != nil && t.Dialect != ir.Attr {
			root := index.Records[0]
			if root.File.Text != "" && seen[root.Node.Span] == root.File {
				continue
			}
			seen[root.Node.Span] = root.File
		}
		kept = append(kept, t)
	}
	return kept
}

type emitter struct {
	EmitOptions
	findings []ir.Diagnostic
}

// tree checks a table and returns what to write.
func (e *emitter) tree(t *ir.Table) source.Node {
	index, omit := origin.Of(t), map[proto.Message]bool{}
	for _, d := range lint.Errors(t) {
		switch {
		case d.Rule == ruleid.LegacyDialect:
			continue
		case d.Repaired:
			d.Severity, d.Help = ir.Note, "the output does not have this fault"
		case d.Rule == ruleid.NoV3Form:
			e.gap(&d, index.Record(d.Subject), omit)
		}
		e.findings = append(e.findings, d)
	}
	e.findings = append(e.findings, t.Changes...)
	encoder := encode.Encoder{Omit: omit}
	if index != nil && index.Partial {
		encoder.Index = index
	}
	tree := encoder.Tree(t.Config)
	if blocked(e.findings) {
		return tree
	}
	if len(omit) > 0 {
		// Leaving something out must not leave the rest broken.
		rest := &ir.Table{Config: &routev3.RouteConfiguration{}, Dialect: ir.V3, Surroundings: t.Surroundings}
		rest.Origins, rest.Diagnostics = decode.Message(source.Doc{File: index.Records[0].File, Root: &tree}, rest.Config, nil)
		e.findings = append(e.findings, slices.DeleteFunc(lint.Errors(rest), func(d ir.Diagnostic) bool { return !d.Blocks() })...)
	}
	if index != nil && (index.Partial || e.Format != JSON && e.Format != Protobuf && hasLooseNumbers(&tree)) {
		if encoder.Index == nil {
			encoder.Index = index
			tree = encoder.Tree(t.Config)
		}
		e.checkWritable(&tree, index)
	}
	return tree
}

// gap settles something that has no v3 form: an error, or with Lossy an omission.
func (e *emitter) gap(d *ir.Diagnostic, subject *origin.Record, omit map[proto.Message]bool) {
	unit, noun := unitOf(subject)
	if !e.Lossy {
		d.Severity, d.Help = ir.Error, strings.TrimPrefix(d.Help+"; or pass --lossy to leave out "+noun, "; or ")
		return
	}
	if d.Severity, d.Message = ir.Warning, d.Message+"; "+noun+" is left out"; unit != nil {
		omit[unit.Msg] = true
	}
}

// unitOf returns the smallest part that can be left out without changing what
// the rest means: never one condition of a route, which would widen it.
func unitOf(r *origin.Record) (unit *origin.Record, noun string) {
	for ; r != nil && r.Parent != nil; r = r.Parent {
		switch r.Msg.(type) {
		case *routev3.Route:
			return r, "the whole route"
		case *routev3.VirtualCluster:
			return r, "the virtual cluster"
		case *routev3.VirtualHost:
			return r, "the whole virtual host"
		}
		switch r.Parent.Msg.(type) {
		case *routev3.VirtualHost, *routev3.RouteConfiguration:
			return r, "this entry of " + r.Field
		}
	}
	return nil, "this entry"
}

// isLooseNumber reports whether Envoy's YAML reader would turn a node into a
// string: it knows only integers of 32 bits.
func isLooseNumber(n *source.Node) bool {
	if n.Kind != source.Number || !n.Has(source.Untyped) {
		return false
	}
	v, err := strconv.ParseInt(n.Text, 10, 64)
	return err != nil || v < math.MinInt32 || v > math.MaxInt32
}

func hasLooseNumbers(tree *source.Node) (found bool) {
	tree.Walk(func(n *source.Node) bool {
		found = found || isLooseNumber(n)
		return !found
	})
	return found
}

// checkWritable reports what the chosen format cannot hold.
func (e *emitter) checkWritable(tree *source.Node, index *origin.Index) {
	file := index.Records[0].File
	report := func(n *source.Node, severity ir.Severity, rule, message, help string) {
		e.findings = append(e.findings, file.Finding(n.Whole(), severity, rule, message, help))
	}
	tree.Walk(func(n *source.Node) bool {
		kind, binary := n.Member("@type"), e.Format == Protobuf
		switch {
		case n.Has(source.Unnamed) && binary:
			report(n, ir.Error, ruleid.UnknownField, "a placeholder for a field's name cannot be written as protobuf binary",
				"fill it in first, or use YAML or JSON")
			return false
		case n.Member(plan.BytesKey) != nil && !binary:
			report(n, ir.Error, ruleid.UnknownType, "the type "+kind.Text+" is not known, so its bytes cannot be written as text", "use --format pb")
		case n.Kind == source.Map && n.Has(source.Untyped) && binary:
			e.findings = slices.DeleteFunc(e.findings, func(d ir.Diagnostic) bool { return d.Rule == ruleid.UnknownType && d.Severity == ir.Note })
			report(kind, ir.Error, ruleid.UnknownType, "the type "+kind.Text+" is not known, so it cannot be written as protobuf binary", "use YAML or JSON")
			return false
		case binary && n.Kind != source.Number && n.Kind != source.Map && n.Has(source.Untyped):
			report(n, ir.Error, ruleid.WrongType, "a placeholder that stands for "+n.Key+" cannot be written as protobuf binary", "fill it in first, or use YAML or JSON")
		case isLooseNumber(n) && e.Format != JSON && !binary:
			report(n, ir.Warning, ruleid.BehaviourChange, "Envoy's YAML reader will take the number "+n.Text+" for a string", "use --format json to keep it a number")
		}
		return true
	})
}

// resources wraps tables as a discovery response, and gives each a name of its own.
func (e *emitter) resources(tables []*ir.Table, trees []source.Node) source.Node {
	var nowhere source.Node
	taken := map[string]bool{}
	reserved := map[string]bool{}
	for _, t := range tables {
		reserved[t.Config.GetName()] = true
	}
	for i, t := range tables {
		at := origin.Of(t).At(t.Config).Field("name").Key()
		stem := strings.TrimSuffix(filepath.Base(at.Location().File), filepath.Ext(at.Location().File))
		base := cmp.Or(t.Config.GetName(), strings.Join(t.Surroundings.Listeners, "+"), strings.Trim(stem, "<>.-"), "routes")
		name := base
		for n := 2; taken[name] || name != t.Config.GetName() && reserved[name]; n++ {
			name = base + "-" + strconv.Itoa(n)
		}
		if taken[name] = true; name != t.Config.GetName() {
			e.findings = append(e.findings, at.Finding(ir.Note, ruleid.BehaviourChange, "RDS needs a distinct name for each table, so this one is named "+phrase.Quote(name),
				"use that as route_config_name in the listener"))
		}
		trees[i].Take("name")
		trees[i] = nowhere.NewAny("", "envoy.config.route.v3.RouteConfiguration", append([]source.Node{nowhere.NewString("name", name)}, trees[i].Children...)...)
	}
	return nowhere.NewMap("", nowhere.NewList("resources", trees...))
}
