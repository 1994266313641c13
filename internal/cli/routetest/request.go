package routetest

import (
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
)

// mockConnection is what format commands give on the tool's mock connection.
var mockConnection = map[string]string{
	"PROTOCOL": "HTTP/1.1",

	"DOWNSTREAM_REMOTE_ADDRESS":                     "127.0.0.1:0",
	"DOWNSTREAM_REMOTE_ADDRESS_WITHOUT_PORT":        "127.0.0.1",
	"DOWNSTREAM_REMOTE_PORT":                        "0",
	"DOWNSTREAM_DIRECT_REMOTE_ADDRESS":              "127.0.0.1:0",
	"DOWNSTREAM_DIRECT_REMOTE_ADDRESS_WITHOUT_PORT": "127.0.0.1",
}

// request builds a test's request. As in the tool, no connection manager touches it.
func (t *Test) request(runtime map[string]string) *router.Request {
	in := t.input
	scheme := "http"
	if in.Member("ssl").True() {
		scheme = "https"
	}
	r := router.NewRequest(in.Member("method").Str(), t.Host(), in.Member("path").Str(), scheme)
	r.Complete = true
	r.Known = mockConnection
	r.Metadata = metadata(in.Member("dynamic_metadata"))
	// The tool keeps the value in a 32-bit int.
	r.Random = uint64(int32(in.Member("random_value").Int()))
	if in.Member("internal").True() {
		r.Headers.Add(router.Internal, "true")
	}
	addHeaders(&r.Headers, in.Member("additional_request_headers"))
	r.Fractions = func(f *router.Fraction) bool {
		if _, given := runtime[f.Key]; given {
			return f.Admits(r.Random)
		}
		// In the tool a fraction matches only if the test names its key, and a numerator of 0 counts as 1.
		isNamed := f.Key != "" && f.Key == in.Member("runtime").Str()
		return isNamed && r.Random%f.Denominator < max(f.Numerator, 1)
	}
	return r
}

func addHeaders(headers *router.Headers, list *source.Node) {
	for _, header := range list.Items() {
		headers.Add(router.HeaderName(header.Member("key").Str()), header.Member("value").Str())
	}
}

func metadata(list *source.Node) map[string]*structpb.Struct {
	all := map[string]*structpb.Struct{}
	for _, entry := range list.Items() {
		written := entry.Member("value")
		if written == nil {
			continue
		}
		value := &structpb.Struct{}
		if err := protojson.Unmarshal(emit.CompactJSON(written), value); err != nil {
			continue
		}
		namespace := entry.Member("metadata_namespace").Str()
		if all[namespace] == nil {
			all[namespace] = value
		} else if entry.Member("allow_overwrite").True() {
			merge(all[namespace], value)
		}
	}
	return all
}

// merge merges as the set_metadata filter does: objects by key, lists by appending.
func merge(into, from *structpb.Struct) {
	if into.Fields == nil {
		into.Fields = map[string]*structpb.Value{}
	}
	for key, value := range from.GetFields() {
		old := into.GetFields()[key]
		switch {
		case old.GetStructValue() != nil && value.GetStructValue() != nil:
			merge(old.GetStructValue(), value.GetStructValue())
		case old.GetListValue() != nil && value.GetListValue() != nil:
			list := old.GetListValue()
			list.Values = append(list.Values, value.GetListValue().GetValues()...)
		default:
			into.Fields[key] = value
		}
	}
}
