package decode

import (
	"strings"
	"unicode"

	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/message/origin"
)

// nouns names the messages whose type names would mean little to a reader.
var nouns = map[string]string{
	"RouteConfiguration": "the route table",
	"ClusterWeight":      "this weighted cluster",
	"HeaderValueOption":  "this entry",
	"Action":             "this rate-limit action",
	"ValidationItem":     "this test",
	"Validation":         "the test file",
}

// noun names a message for a sentence.
func noun(r *origin.Record) string {
	name := string(proto.MessageName(r.Msg).Name())
	switch {
	case nouns[name] != "":
		return nouns[name]
	// The content of a typed config.
	case r.Parent != nil && r.Field == "":
		return name
	case r.Parent != nil && r.Item == origin.NoItem:
		return r.At().Name()
	}
	return "this " + strings.ReplaceAll(snake(name), "_", " ")
}

func snake(camel string) string {
	var out strings.Builder
	for i, r := range camel {
		if unicode.IsUpper(r) && i > 0 {
			out.WriteByte('_')
		}
		out.WriteRune(unicode.ToLower(r))
	}
	return out.String()
}
