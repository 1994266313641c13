package loader

import (
	"slices"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

type message = proto.Message

func nameOf(m message) string { return string(proto.MessageName(m)) }

// checker is at work on one unit.
type checker struct {
	envoy    *Envoy
	unit     *resource.Unit
	index    *origin.Index
	findings []ir.Diagnostic
	// misread lists the fields of each message that do not have the value that was meant.
	misread map[message][]protoreflect.Name
	// unbuilt holds the messages that Envoy passes over, and misplaced the configs of a wrong type.
	unbuilt, misplaced map[*origin.Record]bool
	// usedSecrets holds the names of the static secrets that the unit needs, once that is asked.
	usedSecrets map[string]bool
}

// anyField stands for all the fields of a message.
const anyField protoreflect.Name = "*"

func newChecker(e *Envoy, u *resource.Unit) *checker {
	c := &checker{
		envoy:     e,
		unit:      u,
		index:     u.Index(),
		misread:   map[message][]protoreflect.Name{},
		unbuilt:   map[*origin.Record]bool{},
		misplaced: map[*origin.Record]bool{},
	}
	for _, at := range c.index.Strays {
		c.doubt(at.Record, anyField)
	}
	for _, at := range c.index.Misread {
		c.noteMisread(at)
	}
	return c
}

func (c *checker) doubt(r *origin.Record, field protoreflect.Name) {
	if r != nil {
		c.misread[r.Msg] = append(c.misread[r.Msg], field)
	}
}

func (c *checker) noteMisread(at origin.Place) {
	r := at.Record
	field := types.Field(r.Msg.ProtoReflect().Descriptor(), at.Node.Key)
	switch {
	case at.Node.Span == r.Node.Span && !r.Node.Is(source.Map):
		c.doubt(r.Parent, protoreflect.Name(r.Field))
		c.doubt(r, anyField)
	// A required field is missing, or an item of some list is misread.
	case at.Node.Span == r.Node.Span || at.Node.Key == "" || at.Node.Key == "@type":
		c.doubt(r, anyField)
	case field != nil:
		c.doubt(r, field.Name())
	}
}

// isSure reports whether some fields of a message are just as Envoy would get them, set or not.
// They are not after a mistake, a placeholder that is no string, or in a part to be merged.
func (c *checker) isSure(m message, fields ...protoreflect.Name) bool {
	if c.unit.IsPartial {
		return false
	}
	if r := c.index.Record(m); r != nil && r.Node.Has(source.Damaged) {
		return false
	}
	return !slices.ContainsFunc(c.misread[m], func(field protoreflect.Name) bool {
		return field == anyField || slices.Contains(fields, field)
	})
}

// isWhole is isSure for all that a message holds, at any depth. It also rules out placeholders in strings.
func (c *checker) isWhole(m message) bool {
	r := c.index.Record(m)
	if r == nil {
		return true
	}
	return !r.Damaged && !c.index.HoldsPlaceholder(r.Node)
}

// known reports whether a text is there to judge: not empty, and no placeholder.
func (c *checker) known(text string) bool { return text != "" && !c.index.HasPlaceholder(text) }

func (c *checker) at(m message, path ...string) origin.Place { return c.index.At(m).Field(path...) }

// parent returns the message that holds another, looking through typed configs, or nil.
func (c *checker) parent(m message) message {
	r := c.index.Record(m).Parent
	for r != nil && r.Payload != nil {
		r = r.Parent
	}
	return r.Message()
}

// enclosing returns the nearest message of type M around another, or nil.
func enclosing[M message](c *checker, m message) (found M) {
	for r := c.index.Record(m); r != nil; r = r.Parent {
		if outer, isM := r.Msg.(M); isM {
			return outer
		}
	}
	return found
}

// refuse adds an error, and returns it so that the caller can add to it at once.
func (c *checker) refuse(at origin.Place, rule, message, help string) *ir.Diagnostic {
	return c.report(at, ir.Error, rule, message, help)
}

func (c *checker) warn(at origin.Place, rule, message, help string) *ir.Diagnostic {
	return c.report(at, ir.Warning, rule, message, help)
}

func (c *checker) report(at origin.Place, severity ir.Severity, rule, message, help string) *ir.Diagnostic {
	c.findings = append(c.findings, at.Finding(severity, rule, message, help))
	return &c.findings[len(c.findings)-1]
}

func relate(d *ir.Diagnostic, at origin.Place, message string) {
	d.Related = append(d.Related, at.Related(message))
}

// isOn reports whether the runtime turns on a guard that is off by default.
func (c *checker) isOn(guard string) bool {
	value := c.envoy.around.Runtime[guard]
	return value != "" && value != "false" && value != "0"
}
