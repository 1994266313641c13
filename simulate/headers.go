package simulate

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/secret"
)

// showRequest gives an outcome the headers that the upstream gets.
func (e *exchange) showRequest(o *Outcome) {
	var shown shownHeaders
	for _, line := range e.Request.Headers {
		switch {
		case strings.HasPrefix(line.Name, ":"):
		case e.isEnvoys(line) && e.trip.manager.IsAssumed && manager.IsRoutine(line.Name):
		case e.isEnvoys(line):
			if o.EnvoyHeaders == nil {
				o.EnvoyHeaders = map[string]string{}
			}
			o.EnvoyHeaders[line.Name] = router.Described(line.Value)
		default:
			shown.add(line.Name, e.value(line, slices.Contains(e.trip.sent, line)))
		}
	}
	o.RequestHeaders = shown.joined
	o.RequestHeaderLines = shown.lines
}

// isEnvoys reports whether a request header is one that Envoy writes for its own purposes,
// and neither the client's nor the table's.
func (e *exchange) isEnvoys(line router.Header) bool {
	isAsAdmitted := slices.Contains(e.trip.Headers, line)
	switch line.Name {
	case router.ForwardedProto:
		// The request's scheme is shown as such, and not again as a header of its own.
		return isAsAdmitted && line.Value == e.trip.Headers.Value(router.Scheme)
	case router.ForwardedFor:
		return isAsAdmitted && router.IsWhollyUnknown(line.Value)
	case router.ExpectedTimeout, router.OriginalPath, router.OriginalHost, router.AttemptCount:
		return !slices.Contains(e.trip.sent, line)
	}
	return isAsAdmitted && manager.IsEnvoysOwn(line.Name) && !slices.Contains(e.trip.sent, line)
}

func (e *exchange) showResponse(o *Outcome, headers router.Headers) {
	var shown shownHeaders
	for _, line := range headers {
		shown.add(line.Name, e.value(line, false))
	}
	o.ResponseHeaders = shown.joined
	o.ResponseHeaderLines = shown.lines
}

// value returns a header's value as it may be shown. A credential is masked unless the client has sent it.
func (e *exchange) value(line router.Header, wasSent bool) string {
	line.Value = e.plain("header "+line.Name, line.Value)
	if wasSent || e.trip.table.Unmasked {
		return line.Value
	}
	return masked(line)
}

// plain returns a value with a description for each part that is not known, and notes that.
func (e *exchange) plain(what, value string) string {
	if !router.IsUnknown(value) {
		return value
	}
	e.NoteUnknown("the " + what + " has a part that is known only when Envoy runs")
	return router.Described(value)
}

// masked hides a credential, which may have been joined to a value that the client sent.
func masked(line router.Header) string {
	comma := strings.LastIndexByte(line.Value, ',')
	if comma >= 0 && secret.Is(line.Name, line.Value[comma+1:]) {
		earlier := router.Header{Name: line.Name, Value: line.Value[:comma]}
		return masked(earlier) + "," + mask.Text
	}
	return secret.Show(line.Name, line.Value)
}

// shownHeaders has the values of each header joined, and apart too where there are several.
type shownHeaders struct {
	joined map[string]string
	lines  map[string][]string
}

func (s *shownHeaders) add(name, value string) {
	earlier, isRepeated := s.joined[name]
	if !isRepeated {
		if s.joined == nil {
			s.joined = map[string]string{}
		}
		s.joined[name] = value
		return
	}
	if s.lines == nil {
		s.lines = map[string][]string{}
	}
	if s.lines[name] == nil {
		s.lines[name] = []string{earlier}
	}
	s.lines[name] = append(s.lines[name], value)
	s.joined[name] = earlier + "," + value
}
