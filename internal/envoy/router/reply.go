package router

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/routec/routec/internal/base/phrase"
)

// Reply is an answer that a route gives without an upstream.
type Reply struct {
	Status int
	// URL is where a redirect points. Envoy works it out for any reply, and
	// sends it with a 201 or a 3xx.
	URL, Body string
}

// HasLocation reports whether the URL is sent.
func (r Reply) HasLocation() bool { return r.Status == http.StatusCreated || r.Status/100 == 3 }

var redirectStatus = map[routev3.RedirectAction_RedirectResponseCode]int{
	routev3.RedirectAction_MOVED_PERMANENTLY:  http.StatusMovedPermanently,
	routev3.RedirectAction_FOUND:              http.StatusFound,
	routev3.RedirectAction_SEE_OTHER:          http.StatusSeeOther,
	routev3.RedirectAction_TEMPORARY_REDIRECT: http.StatusTemporaryRedirect,
	routev3.RedirectAction_PERMANENT_REDIRECT: http.StatusPermanentRedirect,
}

// Status returns the status of a route's own reply, or 0 if it forwards.
func Status(route *routev3.Route) int {
	if redirect := route.GetRedirect(); redirect != nil {
		return redirectStatus[redirect.GetResponseCode()]
	}
	return int(route.GetDirectResponse().GetStatus())
}

// MissingClusterStatus returns the status of the reply when a route's cluster does not exist.
func MissingClusterStatus(action *routev3.RouteAction) int {
	switch action.GetClusterNotFoundResponseCode() {
	case routev3.RouteAction_NOT_FOUND:
		return http.StatusNotFound
	case routev3.RouteAction_INTERNAL_SERVER_ERROR:
		return http.StatusInternalServerError
	}
	return http.StatusServiceUnavailable
}

// TLSRedirect returns the reply that require_tls gives.
func TLSRedirect(r *Request) Reply {
	if r.Headers.Value(Path) == "" {
		return Reply{Status: http.StatusMovedPermanently}
	}
	return Reply{
		Status: http.StatusMovedPermanently,
		URL:    "https://" + r.Headers.Value(Authority) + r.Headers.Value(Path),
	}
}

// Reply works out a redirect or a direct response.
func (x *Exchange) Reply() Reply {
	route := x.Entry.Route
	x.rewritePath(route.GetRedirect())
	return Reply{
		Status: Status(route),
		URL:    x.url(route.GetRedirect()),
		Body:   x.replyBody(route.GetDirectResponse()),
	}
}

var defaultPorts = map[string]string{"http": ":80", "https": ":443"}

func (x *Exchange) url(redirect *routev3.RedirectAction) string {
	headers := x.Request.Headers
	scheme := cmp.Or(redirect.GetSchemeRedirect(), headers.Value(Scheme))
	if redirect.GetHttpsRedirect() {
		scheme = "https"
	}
	host, port := SplitPort(headers.Value(Authority))
	oldScheme := headers.Value(ForwardedProto)
	if scheme != oldScheme && port == defaultPorts[Lower(oldScheme)] {
		port = ""
	}
	if redirect.GetHostRedirect() != "" {
		host = redirect.GetHostRedirect()
		port = ""
	}
	if redirect.GetPortRedirect() != 0 {
		port = ":" + strconv.FormatUint(uint64(redirect.GetPortRedirect()), 10)
	}
	path, query, hasQuery := strings.Cut(headers.Value(Path), "?")
	path = cmp.Or(redirect.GetPathRedirect(), x.Format(redirect.GetPathRewrite(), ""), path)
	if hasQuery && !redirect.GetStripQuery() && !strings.Contains(path, "?") {
		path += "?" + query
	}
	return scheme + "://" + host + port + "/" + strings.TrimPrefix(path, "/")
}

func (x *Exchange) replyBody(response *routev3.DirectResponseAction) string {
	return x.formatBody(x.Inline(response.GetBody()), response.GetBodyFormat())
}

// FormatLocalBody returns the body of a reply that has some headers, in a format that may be nil.
func (x *Exchange) FormatLocalBody(body string, headers Headers, config *corev3.SubstitutionFormatString) string {
	x.startReply(headers)
	return x.formatBody(body, config)
}

func (x *Exchange) formatBody(body string, config *corev3.SubstitutionFormatString) string {
	x.body = body
	if config == nil {
		return x.body
	}
	missing := "-"
	if config.GetOmitEmptyValues() {
		missing = ""
	}
	switch format := config.GetFormat().(type) {
	case *corev3.SubstitutionFormatString_TextFormat:
		return x.Format(format.TextFormat, missing)
	case *corev3.SubstitutionFormatString_JsonFormat:
		return string(x.formatJSON(nil, structpb.NewStructValue(format.JsonFormat), missing)) + "\n"
	}
	return x.Format(x.Inline(config.GetTextFormatSource()), missing)
}

// Inline returns a data source's content. routec opens no file that a table names.
func (x *Exchange) Inline(data *corev3.DataSource) string {
	if name := data.GetFilename(); name != "" {
		x.NoteUnknown("the body comes from the file " + phrase.Quote(name))
	} else if name := data.GetEnvironmentVariable(); name != "" {
		x.NoteUnknown("the body comes from the environment variable " + phrase.Quote(name))
	}
	return InlineText(data)
}

// InlineText returns what a data source holds itself, as text or as bytes.
func InlineText(data *corev3.DataSource) string {
	return data.GetInlineString() + string(data.GetInlineBytes())
}

// NoRouteReason explains the 404 for a request that has a virtual host and no route.
const NoRouteReason = "no route matches"
