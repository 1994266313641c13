package recast

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Recaster recasts what is around the route tables, and leaves the tables as they are. Types and
// required keys are left to be judged in v3.
type Recaster struct{ *rewrite.Rewriter }

// rule writes the v2 form of one value into out.
type rule func(r Recaster, value, out *source.Node)

// keys has a rule for each key of an object.
type keys map[string]rule

// converter returns the v2 form of a value.
type converter func(r Recaster, value *source.Node) source.Node

// convert returns the v2 form of an object. Anything else, such as a placeholder, stays as it is.
func (known keys) convert(r Recaster, n *source.Node) source.Node {
	if !n.Is(source.Map) {
		return *n
	}
	out := n.NewMap(n.Key)
	known.fill(r, n, &out)
	return out
}

// fill is a rule that writes the members of an object into out itself.
func (known keys) fill(r Recaster, n, out *source.Node) {
	if !r.expect(n, source.Map) {
		return
	}
	for _, member := range n.Flatten() {
		apply := known[member.Key]
		if member.Has(source.Ignored) {
			apply = keep
		}
		if apply == nil {
			help := spell.Nearest(member.Key, slices.Collect(maps.Keys(known))).Help("")
			r.Lose(&member, "v1 has no key "+phrase.Quote(member.Key)+" here", help)
		} else if member.Kind != source.Null {
			apply(r, &member, out)
		}
	}
}

// expect reports whether a value that must be rebuilt is of the right kind. If it is not, that is an error.
func (r Recaster) expect(n *source.Node, kind source.Kind) bool {
	if n.Kind != kind {
		r.refuse(n, ruleid.WrongType, cmp.Or(n.Key, "this")+" must be "+kind.String()+" to be migrated", "")
	}
	return n.Kind == kind
}

func (r Recaster) refuse(n *source.Node, rule, message, help string) {
	r.Table.Diagnostics = append(r.Table.Diagnostics, r.File.Finding(n.Whole(), ir.Error, rule, message, help))
}

func keep(_ Recaster, value, out *source.Node) { out.Set(*value) }

// elsewhere is for a key that is read together with another, or that never had an effect.
func elsewhere(Recaster, *source.Node, *source.Node) {}

// unread is for a key that Envoy accepted and did not use.
func unread(r Recaster, value, _ *source.Node) {
	r.Change(value, ir.Note, value.Key+" had no effect, and is left out", "")
}

// lost is for a key that has no v3 form.
func lost(reason string) rule {
	return func(r Recaster, value, _ *source.Node) { r.Lose(value, reason, "") }
}

// to moves a value to a path of keys with dots between them.
func to(path string) rule { return as(path, same) }

// as is to for a value that is converted.
func as(path string, convert converter) rule {
	return func(r Recaster, value, out *source.Node) { rewrite.Put(out, path, convert(r, value)) }
}

// into adds a converted value to a list.
func into(list string, convert converter) rule {
	return func(r Recaster, value, out *source.Node) { rewrite.Append(out, list, convert(r, value)) }
}

func same(_ Recaster, value *source.Node) source.Node { return *value }

// listOf converts each item of a list.
func listOf(convert converter) converter {
	return func(r Recaster, list *source.Node) source.Node {
		if list.Kind.IsScalar() && r.File.HasPlaceholder(list.Text) {
			return *list
		}
		out := list.NewList(list.Key)
		for _, item := range list.Items() {
			out.Children = append(out.Children, convert(r, &item))
		}
		return out
	}
}

// under wraps a value in a map with one key.
func under(key string) converter {
	return func(_ Recaster, value *source.Node) source.Node { return value.NewMap("", value.As(key)) }
}

// upper converts an enum, which v1 wrote in lower case. renamed has those that changed besides, in pairs.
func upper(renamed ...string) converter {
	return func(r Recaster, value *source.Node) source.Node {
		if i := slices.Index(renamed, value.Text); i >= 0 && i%2 == 0 {
			return value.NewString(value.Key, renamed[i+1])
		}
		if value.Kind != source.String || r.File.HasPlaceholder(value.Text) {
			return *value
		}
		return value.NewString(value.Key, strings.ToUpper(value.Text))
	}
}

// splitAt converts a text with separators into a list.
func splitAt(separator string) converter {
	return func(_ Recaster, value *source.Node) source.Node {
		list := value.NewList(value.Key)
		for word := range strings.SplitSeq(value.Text, separator) {
			if word != "" {
				list.Children = append(list.Children, value.NewString("", word))
			}
		}
		return list
	}
}

func (r Recaster) reader() reader { return reader{file: r.File, table: r.Table} }

// milliseconds converts a number of them into a duration.
func milliseconds(r Recaster, value *source.Node) source.Node {
	if !r.File.HasPlaceholder(value.Text) && !r.expectWholeNumber(value) {
		return *value
	}
	holder := value.NewMap("")
	r.reader().milliseconds(&holder, value, value.Key)
	return holder.Children[0]
}

// seconds converts a number of them into a duration.
func seconds(r Recaster, value *source.Node) source.Node {
	if !r.File.HasPlaceholder(value.Text) && !r.expectWholeNumber(value) {
		return *value
	}
	return value.NewString(value.Key, value.Text+"s")
}

func (r Recaster) expectWholeNumber(value *source.Node) bool {
	_, err := strconv.ParseUint(value.Text, 10, 63)
	if err != nil {
		r.refuse(value, ruleid.WrongType, value.Key+" must be a whole number, from 0 up", "")
	}
	return err == nil
}

// with adds the rule for each of some keys, which are separated by spaces.
func (known keys) with(apply rule, names string) keys {
	for name := range strings.FieldsSeq(names) {
		known[name] = apply
	}
	return known
}

// duration converts a key that ends in _ms, and drops that ending.
func duration(r Recaster, value, out *source.Node) {
	rewrite.Put(out, strings.TrimSuffix(value.Key, "_ms"), milliseconds(r, value))
}
