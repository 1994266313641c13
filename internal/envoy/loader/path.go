package loader

import (
	"strings"
	"time"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/routec/routec/internal/message/origin"
)

// path is the names of some fields, with dots between them. It leads through every item of a
// list. A wrapper counts as set even if it holds false, unless the path ends in isTrue.
type path string

const isTrue = ":true"

// value is what a path leads to.
type value struct {
	protoreflect.Value
	field protoreflect.FieldDescriptor
	at    origin.Place
}

// values returns what is set at a path of a message.
func (c *checker) values(m message, p path) (found []value) {
	name, rest, goesOn := strings.Cut(string(p), ".")
	name, mustBeTrue := strings.CutSuffix(name, isTrue)
	holder := m.ProtoReflect()
	field := holder.Descriptor().Fields().ByName(protoreflect.Name(name))
	if !holder.Has(field) {
		return nil
	}
	v := value{holder.Get(field), field, c.at(m, name)}
	if mustBeTrue && !v.unwrapped().Bool() {
		return nil
	}
	return c.valuesIn(v, path(rest), goesOn)
}

func (c *checker) valuesIn(v value, rest path, goesOn bool) (found []value) {
	items := []value{v}
	if v.field.IsList() {
		items = nil
		for i := range v.List().Len() {
			items = append(items, value{v.List().Get(i), v.field, v.at.Item(i)})
		}
	}
	if !goesOn {
		return items
	}
	for _, item := range items {
		found = append(found, c.values(item.message(), rest)...)
	}
	return found
}

// has reports whether anything is set at a path.
func (c *checker) has(m message, p path) bool { return len(c.values(m, p)) > 0 }

// lacks reports whether surely nothing is set at a path.
func (c *checker) lacks(m message, p path) bool {
	name, rest, goesOn := strings.Cut(string(p), ".")
	if !c.isSure(m, protoreflect.Name(path(name).String())) {
		return false
	}
	for _, v := range c.values(m, path(name)) {
		if !goesOn || !c.lacks(v.message(), path(rest)) {
			return false
		}
	}
	return true
}

// keyAt returns the key of the last field of a path that was written, or else that of the message.
func (c *checker) keyAt(m message, p path) origin.Place {
	return c.at(m, strings.Split(p.String(), ".")...).Key()
}

// String returns the path as a user writes it.
func (p path) String() string { return strings.TrimSuffix(string(p), isTrue) }

func (v value) message() message { return v.Message().Interface() }

// number returns a number, a wrapper of one, or the milliseconds of a duration.
func (v value) number() float64 {
	if v.field.Message() == nil {
		return numberOf(v.Value)
	}
	if duration, isDuration := v.message().(*durationpb.Duration); isDuration {
		return float64(duration.AsDuration() / time.Millisecond)
	}
	return numberOf(v.unwrapped())
}

// unwrapped returns what a wrapper holds.
func (v value) unwrapped() protoreflect.Value {
	return v.Message().Get(v.field.Message().Fields().ByName("value"))
}

func numberOf(v protoreflect.Value) float64 {
	switch number := v.Interface().(type) {
	case int32, int64:
		return float64(v.Int())
	case uint32, uint64:
		return float64(v.Uint())
	case float64:
		return number
	}
	return 0
}
