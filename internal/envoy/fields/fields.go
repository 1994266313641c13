// Package fields says what each field of a bootstrap, a listener, a connection manager and a
// route table means for a request. A field that it does not list counts as NotModelled, so
// one that a later Envoy adds shows up in answers, and is never ignored.
package fields

import (
	"slices"
	"strings"
	"sync"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// Class is what routec knows of a field.
type Class uint8

// The classes.
const (
	// NotModelled may change a request, in a way that routec does not work out.
	NotModelled Class = iota
	// Modelled is followed by routec. If it holds a message, that one's fields are listed too.
	Modelled
	// Whole is Modelled for a message that is followed, or shown, as one value.
	Whole
	// Policy is a limit or a choice that leaves the request's route and content as they are.
	// A change of it is a change.
	Policy
	// Plumbing is a setting of the connection or the process, which leaves the request as it is.
	// A change of it cannot be evaluated.
	Plumbing
	// NoEffect is something that neither a client nor an upstream could notice.
	NoEffect
)

// listing holds the names of one message's fields, by class and separated by spaces.
type listing struct{ modelled, whole, policy, plumbing, noEffect, notModelled string }

var classes = sync.OnceValue(func() map[protoreflect.FullName]Class {
	all := map[protoreflect.FullName]Class{}
	for _, listings := range []map[string]listing{serverFields, managerFields, tableFields} {
		for message, l := range listings {
			byClass := map[Class]string{
				Modelled: l.modelled, Whole: l.whole, Policy: l.policy,
				Plumbing: l.plumbing, NoEffect: l.noEffect, NotModelled: l.notModelled,
			}
			for class, names := range byClass {
				for name := range strings.FieldsSeq(names) {
					all[protoreflect.FullName(message+"."+name)] = class
				}
			}
		}
	}
	return all
})

// ClassOf returns the class of a field.
func ClassOf(field protoreflect.FieldDescriptor) Class { return classes()[field.FullName()] }

// hasListedFields reports whether a field holds messages whose own fields have classes.
func hasListedFields(field protoreflect.FieldDescriptor) bool {
	return ClassOf(field) == Modelled && field.Message() != nil && !field.IsMap() &&
		field.Message().ParentFile().Package() != "google.protobuf"
}

// Unmodelled returns the paths of the NotModelled fields that are set in m. It does not look
// into the fields that are named in skip.
func Unmodelled(m proto.Message, skip ...protoreflect.Name) []string {
	paths := unmodelledIn(m.ProtoReflect(), skip)
	slices.Sort(paths)
	return slices.Compact(paths)
}

func unmodelledIn(m protoreflect.Message, skip []protoreflect.Name) (paths []string) {
	m.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		name := string(field.Name())
		switch {
		case slices.Contains(skip, field.Name()):
		case ClassOf(field) == NotModelled:
			paths = append(paths, name)
		case hasListedFields(field):
			for _, inner := range messagesOf(field, value) {
				for _, path := range unmodelledIn(inner, skip) {
					paths = append(paths, name+"."+path)
				}
			}
		}
		return true
	})
	return paths
}

func messagesOf(field protoreflect.FieldDescriptor, value protoreflect.Value) (all []protoreflect.Message) {
	if !field.IsList() {
		return append(all, value.Message())
	}
	for i := range value.List().Len() {
		all = append(all, value.List().Get(i).Message())
	}
	return all
}
