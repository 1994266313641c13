package decode

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// unknownField reports a key that the message lacks. It returns the field that
// was probably meant, so that its absence is not a second finding, and whether
// the value can be read as that field.
func (d *decoder) unknownField(r *origin.Record, n *source.Node, p *plan.Message) (meant *plan.Field, usable bool) {
	if d.doc.File.HasPlaceholder(n.Key) {
		// It may stand for any field, so nothing can be said of those that are missing.
		d.index.Partial = true
		r.Node = new(r.Node.With(source.Damaged))
		return nil, false
	}
	at := r.At().To(n).Key()
	message := fmt.Sprintf("%s has no field %s", r.Noun(), phrase.Quote(n.Key))
	found := d.report(at, ruleid.UnknownField, message, "")
	// A dump has no typos.
	if d.doc.Reader == source.RunningEnvoy {
		return nil, false
	}
	meant, usable = d.explainUnknown(found, at, p)
	if d.readerOf(r) == source.Istio && (d.mayBeCompleted(r) || !isNeeded(p, meant)) {
		found.Severity = ir.Warning
		found.Message += ", so Istio drops it"
	}
	return meant, usable
}

// isNeeded reports whether a message cannot do without a field, which may be nil, or one of its group.
func isNeeded(p *plan.Message, f *plan.Field) bool {
	return f != nil && (slices.Contains(p.Required, f) || slices.Contains(p.Groups, f.Group))
}

// explainUnknown adds help to the finding about an unknown key. It returns what unknownField does.
func (d *decoder) explainUnknown(
	found *ir.Diagnostic, at origin.Place, p *plan.Message,
) (meant *plan.Field, usable bool) {
	r, n := at.Record, at.Node
	if number, isNumber := strings.CutPrefix(n.Key, plan.UnknownNumber); isNumber {
		found.Message = fmt.Sprintf("%s has no field number %s", r.Noun(), number)
		return nil, false
	}
	if hint, ok := d.Hints[string(p.Desc.Name())+"."+phrase.Snake(n.Key)]; ok {
		found.Help = hint
		return standIn(p), false
	}
	if holder := holderOf(p, n.Key); holder != nil {
		found.Help = fmt.Sprintf("%s belongs under %s", n.Key, holder.Name)
		return unlessGiven(r.Node, holder), false
	}
	if r.Parent != nil && Knows(r.Parent.Msg, n.Key) {
		found.Help = fmt.Sprintf("%s belongs one level up, beside %s", n.Key, r.Field)
		return nil, false
	}
	guess := d.guess(p, n.Key)
	meant = p.ByKey[guess.Word]
	if meant == nil {
		found.Help = helpWithoutGuess(p)
		return nil, false
	}
	if isCamelCase(n.Key) {
		guess.Word = meant.Desc.JSONName()
	}
	found.Help = guess.Help("")
	meant = unlessGiven(r.Node, meant)
	usable = meant != nil && d.fits(meant, n)
	if usable && guess.Sure {
		written := d.doc.File.Raw(at.Span())
		found.Fix = at.Fix(strings.Replace(written, n.Key, guess.Word, 1))
	}
	return meant, usable
}

func helpWithoutGuess(p *plan.Message) string {
	const maxListed = 6
	if len(p.Names) == 0 || len(p.Names) > maxListed {
		return "remove it; the valid fields are those of " + string(p.Desc.FullName())
	}
	return "remove it, or use " + phrase.Or(p.Names)
}

func isCamelCase(key string) bool {
	return strings.ContainsFunc(key[1:], unicode.IsUpper) && !strings.ContainsAny(key, "_-")
}

// guess remembers its answers, since a generated file repeats one typo many times.
func (d *decoder) guess(p *plan.Message, key string) spell.Guess {
	name := string(p.Desc.FullName()) + " " + key
	if _, known := d.guesses[name]; !known {
		d.guesses[name] = spell.Suggest(key, p.Names)
	}
	return d.guesses[name]
}

// retiredName is the name of the field that standIn makes up.
const retiredName = "(retired)"

// standIn makes up a member of the message's required oneof, if it has one. A field
// of an older API was usually such a member, so the oneof is not also reported as missing.
func standIn(p *plan.Message) *plan.Field {
	if len(p.Groups) == 0 {
		return nil
	}
	return &plan.Field{Group: p.Groups[0], Name: retiredName}
}

// unlessGiven returns f, or nil if the map already has f or another member of its oneof.
func unlessGiven(n *source.Node, f *plan.Field) *plan.Field {
	names := []string{f.Name}
	if f.Group != nil {
		names = members(f.Group)
	}
	if slices.ContainsFunc(names, func(name string) bool { return n.Get(name) != nil }) {
		return nil
	}
	return f
}

// fits reports whether a value is of the field's type, as it must be for a guess to be believed.
func (d *decoder) fits(f *plan.Field, n *source.Node) bool {
	switch {
	case n.Kind == source.List:
		misfits := func(item source.Node) bool { return !d.fits(f, &item) }
		return f.IsList && !slices.ContainsFunc(n.Children, misfits)
	case f.IsMap || f.Shape == plan.Object || f.Shape == plan.Typed || f.Shape == plan.FreeForm:
		return n.Kind == source.Map
	case n.Kind == source.Map:
		return false
	case d.doc.File.HasPlaceholder(n.Text):
		return true
	case f.Shape == plan.Duration:
		_, err := time.ParseDuration(n.Text)
		return err == nil
	case f.Shape == plan.Wrapper:
		_, problem := parseScalar(f.Elem.Message().Fields().Get(0), n, d.doc.Syntax)
		return problem == ""
	case f.Shape == plan.Scalar:
		_, problem := parseScalar(f.Elem, n, d.doc.Syntax)
		return problem == ""
	}
	return true
}

// holderOf returns the first field of p whose own message has the key.
func holderOf(p *plan.Message, key string) *plan.Field {
	// Too many messages have a name for that to mean anything.
	if key == "name" {
		return nil
	}
	for _, f := range p.Fields {
		isOneMessage := f.Shape == plan.Object && !f.IsList && !f.IsMap
		if isOneMessage && f.Contents().ByKey[key] != nil {
			return f
		}
	}
	return nil
}

// Knows reports whether the message type of m has a field that key spells.
func Knows(m proto.Message, key string) bool {
	return plan.Of(m.ProtoReflect().Descriptor()).ByKey[key] != nil
}
