package tree

import (
	"cmp"
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/dialect/modernize"
	"github.com/routec/routec/internal/dialect/recast"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/dialect/upgrade"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// walker migrates one config.
type walker struct {
	*rewrite.Rewriter
	Options
	config   *Config
	envoy    *envoy
	spelling *spelling
	era      upgrade.Era
	// modern has the steps for what v3 has deprecated.
	modern rewrite.Steps

	// dialect is that of the innermost typed config.
	dialect ir.Dialect
	// tracer is the bootstrap's, while it is being handed to the managers.
	tracer *tracer
	// listener and filters are those of the listener and the manager that the walk is inside, or nil.
	listener *listener
	filters  *filters
}

func newWalker(c *Config, owner *envoy, options Options) *walker {
	around := ir.Surroundings{EnvoyVersion: c.Options.EnvoyVersion, FromEnvoyVersion: c.Options.FromEnvoyVersion}
	w := &walker{
		Rewriter: rewrite.New(&ir.Table{Dialect: c.Dialect, Surroundings: around}, c.Doc),
		Options:  options,
		config:   c,
		envoy:    owner,
		dialect:  c.Dialect,
		era:      eraOf(c),
	}
	w.spelling = newSpelling(w.Rewriter)
	w.modern = modernize.Steps(w.Rewriter)
	return w
}

// typedConfigsSince is the first release in which a filter could have a typed config.
const typedConfigsSince upgrade.Release = 9

// eraOf returns the releases that a config may have run on, as far as what is around its tables shows.
func eraOf(c *Config) upgrade.Era {
	if named, err := upgrade.ParseRelease(c.Options.FromEnvoyVersion); err == nil {
		return upgrade.Era{Oldest: named, Newest: named, Assumed: named}
	}
	if c.Dialect == ir.V1 {
		return recast.Era
	}
	era := upgrade.EraOfV2
	if c.Root.Holds(func(n *source.Node) bool { return source.SameField(n.Key, "typed_config") }) {
		era.Oldest = typedConfigsSince
	}
	return era
}

// isLegacy reports whether the config ran on an Envoy of v1 or v2, and so may count on what that did.
func (w *walker) isLegacy() bool { return w.config.Dialect.Legacy() }

// mayPredate reports whether the config may have run on a release before the given one.
func (w *walker) mayPredate(change upgrade.Release) bool {
	return w.isLegacy() && w.era.Oldest < change
}

// step is what is to be done for one type of message, before its members are migrated and after.
type step struct{ before, after func(*walker, *source.Node) }

// message migrates n, which is or becomes a message of the type md.
func (w *walker) message(n *source.Node, md protoreflect.MessageDescriptor) {
	if !n.Is(source.Map) {
		return
	}
	switch {
	case plan.ShapeOf(md) == plan.Typed:
		w.typed(n)
	case plan.ShapeOf(md) != plan.Object:
	case md.FullName() == tableType:
		w.table(n)
	case w.isPartOfV2(n, md):
		w.part(n, md)
	default:
		w.object(n, md)
	}
}

func (w *walker) object(n *source.Node, md protoreflect.MessageDescriptor) {
	w.spelling.normalize(n, md)
	own := steps()[md.FullName()]
	w.rename(n, md)
	if own.before != nil {
		own.before(w, n)
	}
	if isDropped(*n) {
		return
	}
	if w.dialect.Legacy() {
		w.apiVersions(n, md)
	}
	w.members(n, md)
	if own.after != nil {
		own.after(w, n)
	}
	if modernize := w.modern[md.FullName()]; modernize != nil {
		modernize(n)
	}
}

// rename gives fields and the values of enums their new names.
func (w *walker) rename(n *source.Node, md protoreflect.MessageDescriptor) {
	for i := range n.Children {
		member := &n.Children[i]
		if key := renamed(md.FullName(), member.Key); key != "" {
			member.Key = key
		}
		if fd := types.Field(md, member.Key); fd != nil && fd.Enum() != nil {
			member.Text = cmp.Or(renamed(fd.Enum().FullName(), member.Text), member.Text)
		}
	}
}

func (w *walker) members(n *source.Node, md protoreflect.MessageDescriptor) {
	// A manager's tables depend on its filters.
	for _, isFirstRound := range []bool{true, false} {
		for i := range n.Children {
			if member := &n.Children[i]; (member.Key == "http_filters") == isFirstRound {
				w.member(member, md)
			}
		}
	}
	n.Children = slices.DeleteFunc(n.Children, isDropped)
}

func (w *walker) member(n *source.Node, owner protoreflect.MessageDescriptor) {
	fd := types.Field(owner, n.Key)
	switch {
	case n.Key == "@type" || n.Has(source.Ignored) || w.File.HasPlaceholder(n.Key) || isDropped(*n):
	case fd == nil:
		w.unknown(n, owner)
	case !fd.IsMap() && n.Kind == source.Map && fd.Message() != nil:
		w.message(n, fd.Message())
	case fd.IsMap() && fd.MapValue().Message() != nil:
		w.each(n, fd.MapValue().Message())
	case fd.IsList() && fd.Message() != nil:
		w.each(n, fd.Message())
	}
}

func (w *walker) each(collection *source.Node, md protoreflect.MessageDescriptor) {
	for i := range collection.Children {
		w.message(&collection.Children[i], md)
	}
	collection.Children = slices.DeleteFunc(collection.Children, isDropped)
}

// unknown deals with a member that no step has claimed. In v3 it is left to lint. Older releases passed
// over unknown fields, or could be told to.
func (w *walker) unknown(n *source.Node, owner protoreflect.MessageDescriptor) {
	if !w.isLegacy() {
		return
	}
	help := spell.Nearest(n.Key, plan.Of(owner).Names).Help("")
	w.lose(n, string(owner.Name())+" has no field "+phrase.Quote(w.File.Spelling(n)), help)
}

// droppedKey marks a node that what holds it is to leave out. No text has it as a key.
const droppedKey = "\xff"

func isDropped(n source.Node) bool { return n.Key == droppedKey }

// lose reports that a node has no v3 form, and drops it.
func (w *walker) lose(n *source.Node, message, help string) {
	w.Lose(n, message, help)
	n.Key = droppedKey
}

// loseWhole is lose for a node that takes the unit around it along. noun names that unit.
func (w *walker) loseWhole(unit *source.Node, noun string, n *source.Node, message, help string) {
	upgrade.Settle(w.Lose(n, message, help), noun, w.IsLossy)
	unit.Key = droppedKey
}

// warn adds what the user must do to the checklist, and note what the user should know.
func (w *walker) warn(n *source.Node, message, help string) { w.add(n, ir.Warning, message, help) }
func (w *walker) note(n *source.Node, message, help string) { w.add(n, ir.Note, message, help) }

func (w *walker) add(n *source.Node, severity ir.Severity, message, help string) {
	found := w.File.Finding(n.Head(), severity, ruleid.BehaviourChange, message, help)
	w.Table.Changes = append(w.Table.Changes, found)
}

// findings returns all that the walk has found.
func (w *walker) findings() []ir.Diagnostic {
	for i := range w.Table.Diagnostics {
		if d := &w.Table.Diagnostics[i]; d.Rule == ruleid.NoV3Form && d.Severity == ir.Note {
			upgrade.Settle(d, "this part", w.IsLossy)
		}
	}
	return ir.Sort(slices.Concat(w.Table.Diagnostics, w.Table.Changes))
}

// typed migrates a typed config. One of a type that is not Envoy's stays as it is.
func (w *walker) typed(n *source.Node) {
	w.spelling.flatten(n)
	url := n.Member("@type")
	body := n
	if strings.HasSuffix(url.Str(), ".TypedStruct") {
		url = n.Get("type_url")
		body = n.Member("value")
	}
	outer := w.dialect
	defer func() { w.dialect = outer }()
	if isOldType(url.Str()) && !w.retype(n, url) {
		return
	}
	kind := types.Find(url.Str())
	if kind == nil || kind.Descriptor().FullName().Parent() == "google.protobuf" || !body.Is(source.Map) {
		return
	}
	// A type that the migration has written is Implied. One that the user wrote shows that its config is v3.
	if !url.Has(source.Implied) {
		w.dialect = ir.V3
	}
	if kind.Descriptor().FullName() == gzipType {
		w.gzip(url, body)
		kind = types.Find(compressorType)
	}
	w.message(body, kind.Descriptor())
}

// retype replaces a type of v2 by its successor, and reports whether it has one.
func (w *walker) retype(config, url *source.Node) bool {
	name := types.Name(url.Text)
	successor := successorOf(name)
	if successor == "" {
		w.lose(config, "the type "+name+" is gone", "")
		return false
	}
	url.Text = strings.TrimSuffix(url.Text, name) + successor
	url.Flags |= source.Implied
	if !w.dialect.Legacy() {
		w.dialect = ir.V2
	}
	return true
}
