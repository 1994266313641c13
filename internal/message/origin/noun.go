package origin

import (
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/phrase"
)

// nouns names the messages whose type names would mean little to a reader.
var nouns = map[string]string{
	"RouteConfiguration": "the route table",
	"ClusterWeight":      "this weighted cluster",
	"HeaderValueOption":  "this entry",
	"HttpFilter":         "this HTTP filter",
	"Action":             "this rate-limit action",
	"ValidationItem":     "this test",
	"Validation":         "the test file",
}

// Noun names the message for a sentence.
func (r *Record) Noun() string {
	name := string(proto.MessageName(r.Msg).Name())
	switch {
	case nouns[name] != "":
		return nouns[name]
	// The content of a typed config.
	case r.Parent != nil && r.Field == "":
		return name
	case r.Parent != nil && r.Item == NoItem:
		return r.At().Name()
	}
	return "this " + strings.ReplaceAll(phrase.Snake(name), "_", " ")
}
