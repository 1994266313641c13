package router

import (
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/types/known/structpb"

	"github.com/routec/routec/internal/envoy/format"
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
		x.lack(part.Text + " has a value only when Envoy runs")
		return part.Text, true
	}
	if part.Length >= 0 {
		value = value[:min(part.Length, len(value))]
	}
	return value, found
}

func (x *Exchange) command(part format.Part) (value string, found, known bool) {
	route := x.Entry.Route
	switch part.Command {
	case "REQ", "REQUEST_HEADER":
		value, found = eitherHeader(x.Request.Headers, part.Argument)
		return value, found, found || x.Request.Bare || !envoyAdds(Lower(part.Argument))
	case "RESP", "RESPONSE_HEADER":
		value, found = eitherHeader(x.response, part.Argument)
		if found || !x.replying || envoyAnswers(Lower(part.Argument)) {
			return value, found, found
		}
		x.lack(part.Text + " is empty unless the upstream's reply has that header")
		return "", false, true
	case "PATH":
		value = x.path(part.Argument)
		return value, value != "", true
	case "QUERY_PARAM":
		value, found = x.Request.query(part.Argument)
		value = decodeValue(value)
		// What a line break does to a header depends on the protocol.
		return value, found, !strings.ContainsAny(value, "\x00\r\n")
	case "QUERY_PARAMS":
		_, value, found = strings.Cut(x.Request.Headers.Value(Path), "?")
		if part.Argument == "DECODED" {
			value = decodeQuery(value)
		}
		return value, found, true
	case "ROUTE_NAME":
		return route.GetName(), route.GetName() != "", true
	case "VIRTUAL_CLUSTER_NAME":
		return x.virtualCluster, x.virtualCluster != "" && x.virtualCluster != otherCluster, true
	case "UPSTREAM_CLUSTER", "UPSTREAM_CLUSTER_RAW":
		return x.cluster, x.cluster != "" && !x.Host.Table.LacksCluster(x.cluster), true
	case "LOCAL_REPLY_BODY":
		return x.body, true, true
	}
	value, known = x.Request.Known[part.Command]
	return value, known, known
}

// envoyAnswers reports whether a reply may have one of these headers without an upstream sending it.
func envoyAnswers(names string) bool {
	return slices.ContainsFunc([]string{":", "x-envoy-", "content-", "grpc-", "date", "server", "location", "connection", "transfer-encoding"},
		func(part string) bool { return strings.Contains(names, part) })
}

var escapedByte = regexp.MustCompile(`%[[:xdigit:]]{2}`)

// decodeValue decodes as %QUERY_PARAM% does: every escape that is well formed.
func decodeValue(text string) string {
	return escapedByte.ReplaceAllStringFunc(text, func(escape string) string {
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
		} else if decoded, err := url.PathUnescape(text[i : i+3]); err == nil {
			if decoded <= " " || decoded >= "\x7f" || strings.ContainsAny(decoded, `"<>\^{|}`) {
				decoded = text[i : i+3]
			}
			out.WriteString(decoded)
			i += 2
		}
	}
	return out.String()
}

// path fills in %PATH(query:which)%.
func (x *Exchange) path(argument string) (path string) {
	query, which, _ := strings.Cut(argument, ":")
	if which != "PATH" {
		path = x.originalPath
	}
	if path == "" && which != "ORIG" {
		path = x.Request.Headers.Value(Path)
	}
	if query == "NQ" {
		path, _, _ = strings.Cut(path, "?")
	}
	return path
}

// envoyAdds reports whether a header may come from Envoy when the client sends none.
func envoyAdds(names string) bool {
	return strings.Contains(names, RequestID) || strings.Contains(names, "x-forwarded-for") || strings.Contains(names, "x-envoy-")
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
// command without a value becomes null, or is left out if missing is empty.
func (x *Exchange) formatJSON(out []byte, v *structpb.Value, missing string) []byte {
	quote := func(text string) []byte { return emit.CompactJSON(&source.Node{Kind: source.String, Text: text}) }
	separate := func(i int) []byte { return append(out, ","[:min(i, 1)]...) }
	switch kind := v.GetKind().(type) {
	case *structpb.Value_StructValue:
		fields := kind.StructValue.GetFields()
		out = append(out, '{')
		omitted := func(key string) bool {
			return missing == "" && string(x.formatJSON(nil, fields[key], missing)) == "null"
		}
		for i, key := range slices.DeleteFunc(slices.Sorted(maps.Keys(fields)), omitted) {
			out = x.formatJSON(append(append(separate(i), quote(key)...), ':'), fields[key], missing)
		}
		return append(out, '}')
	case *structpb.Value_ListValue:
		out = append(out, '[')
		for i, item := range kind.ListValue.GetValues() {
			out = x.formatJSON(separate(i), item, missing)
		}
		return append(out, ']')
	case *structpb.Value_StringValue:
		if parts, _ := format.Parse(kind.StringValue); len(parts) == 1 {
			if _, found := x.part(parts[0]); !found {
				return append(out, "null"...)
			}
		}
		return append(out, quote(x.Format(kind.StringValue, missing))...)
	case *structpb.Value_BoolValue:
		return strconv.AppendBool(out, kind.BoolValue)
	case *structpb.Value_NumberValue:
		return strconv.AppendFloat(out, kind.NumberValue, 'g', -1, 64)
	}
	return append(out, "null"...)
}
