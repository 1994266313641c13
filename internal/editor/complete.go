package editor

import (
	"context"
	"strings"
	"unicode"

	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/sketch"
	"github.com/routec/routec/internal/syntax/source"
)

// ChoiceKind says what a choice is.
type ChoiceKind int

// The kinds of choice.
const (
	FieldChoice ChoiceKind = iota
	ValueChoice
	TypeChoice
	NameChoice
)

// Choice is something that could be typed at a position.
type Choice struct {
	Kind  ChoiceKind
	Label string
	// Detail is a few words, and Description some sentences.
	Detail, Description string
	IsDeprecated        bool
	// Filter is what the word so far should be compared with. It has that word's quote.
	Filter string
	Edit   Edit

	// isLiteral is set for a value that is no string, and opensBlock for a key whose value takes lines of its own.
	isLiteral, opensBlock bool
}

// Complete returns what could be typed at a position, the likeliest first.
func (w Workspace) Complete(ctx context.Context, doc *Document, at Position) []Choice {
	caret, isOnWord := sketch.CaretAt(doc.text.Text, doc.text.offset(at))
	if !isOnWord {
		return nil
	}
	v := w.view(ctx, doc, caret.Documents)
	if v == nil {
		return nil
	}
	c := completion{view: v, Caret: caret}
	if holder := c.keyHolder(); holder != nil {
		return c.written(c.keysOf(holder), c.asKey)
	}
	return c.written(c.valuesOf(caret.Node), c.asValue)
}

// completion is one caret in one document.
type completion struct {
	*view
	sketch.Caret
}

// keyHolder returns the node that the word would be a key of, or nil if it is a value.
func (c completion) keyHolder() *sketch.Node {
	n := c.Node
	if c.IsKey {
		return n.Parent
	}
	// The first key of a map looks like a scalar until it has its colon.
	isBesideKey := n.IsMember() && c.line(n.KeySpan.Start) == c.line(c.Span.Start)
	if r := c.of(n); (r.message != nil || r.isEntries) && !isBesideKey && !n.InBrackets {
		return n
	}
	return nil
}

func (c completion) line(offset int32) int { return c.doc.text.position(offset).Line }

// written gives each choice its edit, and drops repeats.
func (c completion) written(choices []Choice, spell func(Choice) string) (all []Choice) {
	replaced := c.doc.text.rangeOf(c.Span)
	seen := map[string]bool{}
	for _, choice := range choices {
		if seen[choice.Label] {
			continue
		}
		seen[choice.Label] = true
		choice.Filter = c.quote() + choice.Label
		choice.Edit = Edit{Range: replaced, Text: spell(choice)}
		all = append(all, choice)
	}
	return all
}

// quote returns the quote that the word starts with, or "".
func (c completion) quote() string {
	for _, quote := range []string{`"`, "'"} {
		if strings.HasPrefix(c.doc.text.Raw(c.Span), quote) {
			return quote
		}
	}
	return ""
}

func (c completion) asKey(choice Choice) string {
	key := c.quoted(choice.Label)
	if c.IsKey && c.Node.HasColon {
		return key
	}
	// The first item of a list needs its dash.
	if field := c.of(c.Node).field; !c.IsKey && c.Node.IsMember() && field != nil && field.IsList() {
		key = "- " + key
	}
	if choice.opensBlock && !c.Node.InBrackets {
		return key + ":"
	}
	return key + ": "
}

func (c completion) asValue(choice Choice) string {
	value := choice.Label
	if !choice.isLiteral {
		value = c.quoted(value)
	}
	if c.FollowsColon {
		return " " + value
	}
	return value
}

// quoted writes a string as the document needs it, or as the user has begun to.
func (c completion) quoted(text string) string {
	n := &source.Node{Kind: source.String, Text: text}
	switch {
	case c.quote() == `"` || c.isInJSON():
		return strings.TrimSpace(string(emit.CompactJSON(n)))
	case c.quote() == "'" && !strings.ContainsFunc(text, unicode.IsControl):
		return emit.SingleQuoted(text)
	}
	return emit.Scalar(n)
}

// isInJSON reports whether all of the word's document is in brackets.
func (c completion) isInJSON() bool {
	n := c.Node
	for n.InBrackets {
		n = n.Parent
	}
	return n != c.Node && n.IsDocument()
}

// deprecatedLast keeps the order otherwise.
func deprecatedLast(choices []Choice) []Choice {
	var current, deprecated []Choice
	for _, choice := range choices {
		if choice.IsDeprecated {
			deprecated = append(deprecated, choice)
		} else {
			current = append(current, choice)
		}
	}
	return append(current, deprecated...)
}
