package router

import (
	"slices"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/envoy/release"
)

// Level is a table, a virtual host, a route or a weighted cluster.
type Level interface {
	proto.Message
	GetRequestHeadersToAdd() []*corev3.HeaderValueOption
	GetRequestHeadersToRemove() []string
	GetResponseHeadersToAdd() []*corev3.HeaderValueOption
	GetResponseHeadersToRemove() []string
	GetTypedPerFilterConfig() map[string]*anypb.Any
}

// Levels returns a route, its host and its table in the order in which they
// change headers. A weighted cluster goes before them all.
func (h *Host) Levels(route *routev3.Route) [3]Level {
	if h.Table.Config.GetMostSpecificHeaderMutationsWins() {
		return [3]Level{h.Table.Config, h.Config, route}
	}
	return [3]Level{route, h.Config, h.Table.Config}
}

// Side is the request or the response, as far as header changes go.
type Side struct {
	Adds     func(Level) []*corev3.HeaderValueOption
	Removes  func(Level) []string
	isInline func(string) bool
	// ignoresAction is set for a release that had the field append_action, and did not read it.
	ignoresAction bool
}

// The two sides.
var (
	RequestSide = Side{
		Adds:     Level.GetRequestHeadersToAdd,
		Removes:  Level.GetRequestHeadersToRemove,
		isInline: IsInline,
	}
	ResponseSide = Side{
		Adds:     Level.GetResponseHeadersToAdd,
		Removes:  Level.GetResponseHeadersToRemove,
		isInline: isInlineInResponse,
	}
)

// ChangeResponse returns a reply's headers after the table's changes.
func (x *Exchange) ChangeResponse(headers Headers) Headers {
	x.startReply(headers)
	x.change(ResponseSide, &x.response, x.Weighted)
	for _, level := range x.Host.Levels(x.Entry.Route) {
		x.change(ResponseSide, &x.response, level)
	}
	return x.response
}

func (x *Exchange) startReply(headers Headers) {
	x.response = slices.Clone(headers)
	x.replying = true
}

// AppendAction returns what an option does, by either of its two fields.
func AppendAction(option *corev3.HeaderValueOption) corev3.HeaderValueOption_HeaderAppendAction {
	if appends := option.GetAppend(); appends != nil && !appends.GetValue() {
		return corev3.HeaderValueOption_OVERWRITE_IF_EXISTS_OR_ADD
	}
	return option.GetAppendAction()
}

func (x *Exchange) change(side Side, headers *Headers, level Level) {
	side.ignoresAction = !x.table.IsOn(release.AppendActionWorks)
	side.Change(headers, level, x.headerValue)
}

func (x *Exchange) headerValue(text string) string { return x.Format(text, "") }

// Change applies one level: removals, then overwrites, then appends. Every value
// and every test of presence sees the headers as the removals left them.
func (s Side) Change(headers *Headers, level Level, format func(string) string) {
	for _, name := range s.Removes(level) {
		headers.Remove(Lower(name))
	}
	s.add(headers, s.Adds(level), format)
}

func (s Side) add(headers *Headers, options []*corev3.HeaderValueOption, format func(string) string) {
	var overwrites, appends Headers
	for _, option := range options {
		line := Header{Lower(option.GetHeader().GetKey()), format(option.GetHeader().GetValue())}
		if line.Value == "" && !option.GetKeepEmptyValue() {
			continue
		}
		_, exists := headers.Get(line.Name)
		action := AppendAction(option)
		if s.ignoresAction && option.GetAppend() == nil {
			action = corev3.HeaderValueOption_APPEND_IF_EXISTS_OR_ADD
		}
		switch action {
		case corev3.HeaderValueOption_APPEND_IF_EXISTS_OR_ADD:
			appends = append(appends, line)
		case corev3.HeaderValueOption_ADD_IF_ABSENT:
			if !exists {
				appends = append(appends, line)
			}
		case corev3.HeaderValueOption_OVERWRITE_IF_EXISTS_OR_ADD:
			overwrites = append(overwrites, line)
		case corev3.HeaderValueOption_OVERWRITE_IF_EXISTS:
			if exists {
				overwrites = append(overwrites, line)
			}
		}
	}
	for _, line := range overwrites {
		headers.Set(line.Name, line.Value)
	}
	for _, line := range appends {
		headers.add(line.Name, line.Value, s.isInline)
	}
}
