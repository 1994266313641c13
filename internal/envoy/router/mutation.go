package router

import (
	"cmp"
	"slices"

	mutationv3 "github.com/envoyproxy/go-control-plane/envoy/config/common/mutation_rules/v3"
	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"

	"github.com/routec/routec/internal/envoy/format"
)

// Mutation is one step of a filter, or of the connection manager, that edits headers.
type Mutation = mutationv3.HeaderMutation

// MutateRequest applies some steps to the request, each to the result of the one before. If
// it cannot tell which headers one removes, it returns what that depends on.
func (x *Exchange) MutateRequest(steps []*Mutation) (unsure string) {
	for _, step := range steps {
		unsure = cmp.Or(unsure, x.mutate(RequestSide, &x.Request.Headers, step))
	}
	return unsure
}

// MutateResponse is MutateRequest for the headers of a reply.
func (x *Exchange) MutateResponse(headers Headers, steps []*Mutation) Headers {
	x.startReply(headers)
	for _, step := range steps {
		if unsure := x.mutate(ResponseSide, &x.response, step); unsure != "" {
			x.NoteUnknown("which response headers are removed depends on " + unsure)
		}
	}
	return x.response
}

// AddToResponse returns a reply's headers with some more, added as a route adds its own.
func (x *Exchange) AddToResponse(headers Headers, options []*corev3.HeaderValueOption) Headers {
	x.startReply(headers)
	ResponseSide.add(&x.response, options, x.headerValue)
	return x.response
}

func (x *Exchange) mutate(side Side, headers *Headers, step *Mutation) (unsure string) {
	switch action := step.GetAction().(type) {
	case *mutationv3.HeaderMutation_Remove:
		headers.Remove(HeaderName(action.Remove))
	case *mutationv3.HeaderMutation_Append:
		side.add(headers, []*corev3.HeaderValueOption{action.Append}, x.markedValue)
	case *mutationv3.HeaderMutation_RemoveOnMatch_:
		test := x.table.StringTest(action.RemoveOnMatch.GetKeyMatcher())
		if test.Op == Undecidable {
			return test.Text
		}
		*headers = slices.DeleteFunc(*headers, func(line Header) bool { return test.Passes(line.Name) })
	}
	return ""
}

// markedValue is headerValue, but marks a value that cannot be known, since a route may
// yet test it.
func (x *Exchange) markedValue(text string) string {
	gaps := x.gaps
	value := x.headerValue(text)
	if x.gaps == gaps {
		return value
	}
	parts, _ := format.Parse(text) // It has been filled in, so it can be read.
	isPlain := func(part format.Part) bool { return part.Command == "" }
	if slices.ContainsFunc(parts, isPlain) {
		return unknownMark + value
	}
	return mayBeEmptyMark + value
}
