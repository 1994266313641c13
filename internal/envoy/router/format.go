package router

import (
	"bytes"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"google.golang.org/protobuf/types/known/structpb"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/substring"
	"github.com/routec/routec/internal/envoy/format"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
)

// Format fills in a format string, writing missing for a command that has no
// value. A command whose value cannot be known stays as it is, and is noted.
func (x *Exchange) Format(text, missing string) string {
	if !strings.Contains(text, "%") {
		return text
	}
	text, _ = format.Modernize(text) // Envoy makes the same translation, exact or not.
	parts, err := format.Parse(text)
	if err != nil {
		return text
	}
	var out strings.Builder
	for _, part := range parts {
		value, found := x.part(part)
		if !found {
			value = missing
		}
		out.WriteString(value)
	}
	return out.String()
}

func (x *Exchange) part(part format.Part) (value string, found bool) {
	if part.Command == "" {
		return part.Text, true
	}
	value, found, known := x.command(part)
	if !known {
		x.gaps++
		x.NoteUnknown(part.Text + " is known only when Envoy runs")
		return part.Text, true
	}
	if part.Length >= 0 {
		value = value[:min(part.Length, len(value))]
	}
	return value, found
}

// command returns a command's value, whether it has one, and whether that can be known offline.
func (x *Exchange) command(part format.Part) (value string, found, known bool) {
	route := x.Entry.Route
	switch part.Command {
	case "REQ", "REQUEST_HEADER":
		value, found = eitherHeader(x.Request.Headers, part.Argument)
		mayBeAdded := !x.Request.Complete && substring.ContainsAny(Lower(part.Argument), addedToRequests...)
		return value, found, !IsUnknown(value) && (found || !mayBeAdded)
	case "RESP", "RESPONSE_HEADER":
		value, found = eitherHeader(x.response, part.Argument)
		if !x.replying {
			return "", false, true
		}
		if found || substring.ContainsAny(Lower(part.Argument), addedToResponses...) {
			return value, found, found && !IsUnknown(value)
		}
		x.NoteUnknown(part.Text + " is empty unless the upstream's response has that header")
		return "", false, true
	case "PATH":
		value = x.path(part.Argument)
		return value, value != "", true
	case "QUERY_PARAM":
		value, found = x.Request.Query(part.Argument)
		value = DecodeEscapes(value)
		// What a line break does to a header depends on the protocol.
		return value, found, !strings.ContainsAny(value, "\x00\r\n")
	case "QUERY_PARAMS":
		_, value, found = strings.Cut(x.Request.Headers.Value(Path), "?")
		if part.Argument == "DECODED" {
			value = decodeQuery(value)
		}
		return value, found, true
	case "COALESCE":
		return x.coalesce(part)
	case "ROUTE_NAME":
		return route.GetName(), route.GetName() != "", true
	case "VIRTUAL_CLUSTER_NAME":
		return x.virtualCluster, x.virtualCluster != "" && x.virtualCluster != otherCluster, true
	case "UPSTREAM_CLUSTER", "UPSTREAM_CLUSTER_RAW":
		return x.cluster, x.cluster != "" && !x.table.LacksCluster(x.cluster), true
	case "LOCAL_REPLY_BODY":
		return x.body, true, true
	}
	value, known = x.Request.Known[part.Command]
	return value, value != "", known
}

// coalesce returns the value of the first of the command's operators that has one.
func (x *Exchange) coalesce(part format.Part) (value string, found, known bool) {
	operators, isReadable := part.Operators()
	for _, operator := range operators {
		value, found, known = x.command(operator)
		if operator.Length >= 0 {
			value = value[:min(operator.Length, len(value))]
		}
		if !known || found && (value != "" || x.table.IsOn(release.CoalesceTakesEmpty)) {
			return value, found, known
		}
	}
	return "", false, isReadable
}

// Envoy may itself add the headers whose names hold one of these.
var (
	addedToRequests  = []string{RequestID, "x-forwarded-for", "x-envoy-"}
	addedToResponses = []string{
		":", "x-envoy-", "content-", "grpc-", "date", "server", "location", "connection", "transfer-encoding",
	}
)

var escapedByte = lazy.Regexp(`%[[:xdigit:]]{2}`)

// DecodeEscapes decodes as %QUERY_PARAM% does: every escape that is well formed.
func DecodeEscapes(text string) string {
	return escapedByte().ReplaceAllStringFunc(text, func(escape string) string {
		decoded, _ := url.PathUnescape(escape) // The pattern admits only good ones.
		return decoded
	})
}

// decodeQuery decodes as %QUERY_PARAMS(DECODED)% does: only the bytes that a
// URL may hold, and it drops the % of a malformed escape.
func decodeQuery(text string) string {
	var out strings.Builder
	for i := 0; i < len(text); i++ {
		if text[i] != '%' || i+2 >= len(text) {
			out.WriteByte(text[i])
			continue
		}
		escape := text[i : i+3]
		decoded, err := url.PathUnescape(escape)
		if err != nil {
			continue
		}
		if isURLByte(decoded[0]) {
			out.WriteString(decoded)
		} else {
			out.WriteString(escape)
		}
		i += 2
	}
	return out.String()
}

func isURLByte(c byte) bool {
	return ' ' < c && c < unicode.MaxASCII && strings.IndexByte(`"<>\^{|}`, c) < 0
}

// path fills in %PATH(query:which)%.
func (x *Exchange) path(argument string) (path string) {
	query, which, _ := strings.Cut(argument, ":")
	if which != "PATH" {
		path = x.Request.Headers.Value(OriginalPath)
	}
	if path == "" && which != "ORIG" {
		path = x.Request.Headers.Value(Path)
	}
	if query == "NQ" {
		path, _, _ = strings.Cut(path, "?")
	}
	return path
}

// eitherHeader reads "name" or "name?fallback".
func eitherHeader(headers Headers, names string) (string, bool) {
	first, second, _ := strings.Cut(names, "?")
	if value, found := headers.Get(HeaderName(first)); found {
		return value, true
	}
	return headers.Get(HeaderName(second))
}

// formatJSON fills in each string of a json_format. One that is a single
// command without a value becomes null.
func (x *Exchange) formatJSON(out []byte, v *structpb.Value, missing string) []byte {
	switch kind := v.GetKind().(type) {
	case *structpb.Value_StructValue:
		return x.formatObject(out, kind.StructValue.GetFields(), missing)
	case *structpb.Value_ListValue:
		var items [][]byte
		for _, item := range kind.ListValue.GetValues() {
			if value := x.formatJSON(nil, item, missing); !x.omits(value, missing) {
				items = append(items, value)
			}
		}
		return fmt.Appendf(out, "[%s]", bytes.Join(items, []byte(",")))
	case *structpb.Value_StringValue:
		if parts, _ := format.Parse(kind.StringValue); len(parts) == 1 {
			value, found := x.part(parts[0])
			if !found {
				return append(out, "null"...)
			}
			// Of the commands that routec fills in, only this one gives a number.
			if parts[0].Command == "RESPONSE_CODE" && value != parts[0].Text {
				return append(out, value...)
			}
		}
		return appendJSONString(out, x.Format(kind.StringValue, missing))
	case *structpb.Value_BoolValue:
		return strconv.AppendBool(out, kind.BoolValue)
	case *structpb.Value_NumberValue:
		return strconv.AppendFloat(out, kind.NumberValue, 'g', -1, 64)
	}
	return append(out, "null"...)
}

func (x *Exchange) formatObject(out []byte, fields map[string]*structpb.Value, missing string) []byte {
	var members [][]byte
	for _, key := range slices.Sorted(maps.Keys(fields)) {
		value := x.formatJSON(nil, fields[key], missing)
		if x.omits(value, missing) {
			continue
		}
		members = append(members, slices.Concat(appendJSONString(nil, key), []byte(":"), value))
	}
	return fmt.Appendf(out, "{%s}", bytes.Join(members, []byte(",")))
}

// omits reports whether omit_empty_values, which makes missing empty, leaves out a value. An empty list stays.
func (x *Exchange) omits(value []byte, missing string) bool {
	isEmpty := string(value) == "null" || string(value) == "{}"
	return isEmpty && missing == "" && x.table.IsOn(release.JSONOmitsEmpty)
}

func appendJSONString(out []byte, text string) []byte {
	return append(out, emit.CompactJSON(&source.Node{Kind: source.String, Text: text})...)
}
