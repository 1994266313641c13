package compile

import (
	"cmp"
	"errors"
	"fmt"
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
	"github.com/routec/routec/internal/message/reindex"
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
	for i := range tables {
		tables[i] = reindex.Table(tables[i])
		trees = append(trees, e.tree(tables[i]))
	}
	if blocked(e.findings) {
		aboutOutput := func(d ir.Diagnostic) bool {
			return d.Rule == ruleid.BehaviourChange || d.Rule == ruleid.AssumedRelease
		}
		aboutInput := slices.DeleteFunc(e.findings, aboutOutput)
		return nil, findings.JoinRepeats(ir.Sort(aboutInput)), ErrRefused
	}
	var root source.Node
	var message proto.Message = &routev3.RouteConfiguration{}
	if len(trees) == 1 && !options.RDS {
		root = trees[0]
	} else {
		root = e.resources(tables, trees)
		message = types.Resources().New().Interface()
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
		return writeBinary(root, message)
	}
	return nil, fmt.Errorf("there is no format %q", format)
}

// writeBinary fills an empty message from a tree, and marshals it.
func writeBinary(root *source.Node, message proto.Message) ([]byte, error) {
	_, found := decode.Message(source.Doc{File: &source.File{}, Root: root}, message, nil)
	if blocked(found) {
		return nil, fmt.Errorf("the table cannot be encoded: %s", found[0].Message)
	}
	if proto.Size(message) == 0 {
		// An empty file would not read back. This is the same message, with its first
		// field written out as "".
		tag := protowire.AppendTag(nil, 1, protowire.BytesType)
		return protowire.AppendString(tag, ""), nil
	}
	return proto.MarshalOptions{Deterministic: true}.Marshal(message)
}

func blocked(found []ir.Diagnostic) bool {
	return slices.ContainsFunc(found, ir.Diagnostic.Blocks)
}

// distinct drops a table that is the same text as an earlier one, in another setting.
func distinct(tables []*ir.Table) (kept []*ir.Table) {
	seen := map[origin.Text]bool{}
	for _, t := range tables {
		text, isWritten := origin.TextOf(t)
		if !isWritten || !seen[text] {
			kept = append(kept, t)
		}
		seen[text] = true
	}
	return kept
}

type emitter struct {
	EmitOptions
	findings []ir.Diagnostic
}

// tree checks a table and returns what to write.
func (e *emitter) tree(t *ir.Table) source.Node {
	index := origin.Of(t)
	omit := map[proto.Message]bool{}
	for _, d := range lint.Errors(t) {
		switch {
		case d.Rule == ruleid.LegacyDialect:
			continue
		case d.Repaired:
			d.Severity = ir.Note
			d.Help = "the output does not have this problem"
		case d.Rule == ruleid.NoV3Form:
			e.gap(&d, index.Record(d.Subject), omit)
		}
		e.findings = append(e.findings, d)
	}
	e.findings = append(e.findings, t.Changes...)
	encoder := encode.Encoder{Omit: omit}
	// Only text that the messages could not hold needs the index, which is slower.
	isPartial := index != nil && index.Partial
	if isPartial {
		encoder.Index = index
	}
	tree := encoder.Tree(t.Config)
	if blocked(e.findings) || index == nil {
		return tree
	}
	file := index.Records[0].File
	if len(omit) > 0 {
		e.checkRest(t, source.Doc{File: file, Root: &tree})
	}
	if !isPartial {
		if !e.writesYAML() || !hasNumberThatYAMLLoses(&tree) {
			return tree
		}
		// The warning needs positions.
		encoder.Index = index
		tree = encoder.Tree(t.Config)
	}
	e.checkWritable(&tree, file)
	return tree
}

// resources wraps tables as a discovery response, and gives each a name of its own.
func (e *emitter) resources(tables []*ir.Table, trees []source.Node) source.Node {
	var nowhere source.Node
	list := nowhere.NewList("resources")
	for i, name := range e.distinctNames(tables) {
		trees[i].Take("name")
		members := append([]source.Node{nowhere.NewString("name", name)}, trees[i].Children...)
		resource := nowhere.NewAny("", "envoy.config.route.v3.RouteConfiguration", members...)
		list.Children = append(list.Children, resource)
	}
	return nowhere.NewMap("", list)
}

// distinctNames returns a name for each table, and notes those that are not the table's own.
func (e *emitter) distinctNames(tables []*ir.Table) (names []string) {
	written := map[string]bool{}
	for _, t := range tables {
		written[t.Config.GetName()] = true
	}
	taken := map[string]bool{}
	for _, t := range tables {
		own := t.Config.GetName()
		// A made-up name must not be one that a later table has.
		isFree := func(name string) bool { return !taken[name] && (name == own || !written[name]) }
		at := origin.Of(t).At(t.Config).Field("name").Key()
		base := cmp.Or(own, strings.Join(t.Surroundings.Listeners, "+"), fileStem(at.Location().File), "routes")
		name := base
		for n := 2; !isFree(name); n++ {
			name = base + "-" + strconv.Itoa(n)
		}
		taken[name] = true
		names = append(names, name)
		if name != own {
			message := "RDS needs a distinct name for each table, so this one is named " + phrase.Quote(name)
			help := "use that as route_config_name in the listener"
			e.findings = append(e.findings, at.Finding(ir.Note, ruleid.BehaviourChange, message, help))
		}
	}
	return names
}

// fileStem returns a file's name without its folder and extension. For <stdin> it is stdin.
func fileStem(path string) string {
	stem := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	return strings.Trim(stem, "<>.-")
}
