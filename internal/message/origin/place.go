package origin

import (
	"strconv"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Place is a message, or a value inside one, as it was written. Stepping to
// something that was not written leaves a Place where it is.
type Place struct {
	Record *Record
	Node   *source.Node
	// Absent is set when a step found nothing.
	Absent bool
	// name is the v3 name of the last field stepped to.
	name string
	// steps is the path from the record's message, for input without text.
	steps string
	// span, if set, narrows the place to a key or a value.
	span *source.Span
}

// At returns the place of m.
func (x *Index) At(m proto.Message) Place { return x.Record(m).At() }

// At returns the place of r's message.
func (r *Record) At() Place {
	if r == nil {
		return Place{Absent: true}
	}
	return Place{Record: r, Node: r.Node, name: r.Field}
}

// Field steps along a path of v3 field names.
func (p Place) Field(path ...string) Place {
	for _, name := range path {
		if name != "" {
			p = p.step(p.Node.Get(name), "."+name)
			p.name = name
		}
	}
	return p
}

// Item steps to an item of a list.
func (p Place) Item(i int) Place {
	var item *source.Node
	if items := p.Node.Items(); i < len(items) {
		item = &items[i]
	}
	return p.step(item, "["+strconv.Itoa(i)+"]")
}

// To steps to a node that the caller has found.
func (p Place) To(n *source.Node) Place {
	if n == nil {
		return p.step(nil, "")
	}
	p = p.step(n, "."+n.Key)
	p.name = n.Key
	return p
}

func (p Place) step(n *source.Node, step string) Place {
	p.steps += step
	p.span = nil
	if n == nil || p.Absent {
		p.Absent = true
	} else {
		p.Node = n
	}
	return p
}

// Value narrows the place to the value, without its key.
func (p Place) Value() Place {
	if p.Node != nil && !p.Absent && !p.Node.Empty() {
		p.span = &p.Node.Span
	}
	return p
}

// Key narrows the place to the key.
func (p Place) Key() Place {
	if p.Node != nil {
		p.span = new(p.Node.Head())
	}
	return p
}

// Span returns the text that the place covers.
func (p Place) Span() source.Span {
	if p.span != nil {
		return *p.span
	}
	return p.Node.Whole()
}

// Location returns the lines and columns of the place.
func (p Place) Location() ir.Location {
	if p.Record == nil {
		return ir.Location{}
	}
	loc := p.Record.File.Locate(p.Span())
	// A message that a program has added to a file's table has no text either.
	if p.Record.File.Text == "" || p.Span() == (source.Span{}) {
		loc.Path = strings.TrimPrefix(p.Record.path()+p.steps, ".")
	}
	return loc
}

// Path returns the fields that lead to the place from the document's root, with dots between them.
func (p Place) Path() string {
	path := p.Record.path()
	if p.Node != p.Record.Node && p.Node.Key != "" {
		path += "." + p.Node.Key
	}
	return strings.TrimPrefix(path, ".")
}

func (r *Record) path() string {
	switch {
	case r.Parent == nil:
		return ""
	case r.Field == "":
		return r.Parent.path()
	case r.Item >= 0:
		return r.Parent.path() + "." + r.Field + "[" + strconv.Itoa(int(r.Item)) + "]"
	}
	return r.Parent.path() + "." + r.Field
}

// Name returns the field's name as the user wrote it, in the source dialect.
func (p Place) Name() string {
	if p.Absent || p.Node.KeySpan().Empty() {
		return p.name
	}
	return p.Record.File.Spelling(p.Node)
}

// Raw returns the value's text as it was written.
func (p Place) Raw() string {
	if p.Absent {
		return ""
	}
	return p.Record.File.Raw(p.Node.Span)
}

// Has reports whether the value was written and carries the flag.
func (p Place) Has(flag source.Flags) bool { return !p.Absent && p.Node.Has(flag) }

// Fix returns an edit that replaces the place's text, or nil if that is unsafe.
func (p Place) Fix(text string) *ir.Fix {
	if p.Absent {
		return nil
	}
	return p.Record.File.Fix(p.Span(), text)
}

// Finding starts a diagnostic at the place.
func (p Place) Finding(severity ir.Severity, rule, message, help string) ir.Diagnostic {
	d := ir.Diagnostic{Location: p.Location(), Severity: severity, Rule: rule, Message: message, Help: help}
	if p.Record != nil {
		d.Subject = p.Record.Msg
	}
	return d
}

// Related makes the place the other end of a finding.
func (p Place) Related(message string) ir.Related {
	return ir.Related{Location: p.Location(), Message: message}
}
