package attribute

import (
	"encoding/base64"
	"fmt"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/routec/routec/internal/envoy/format"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/syntax/source"
)

// parser reads an attribute's text. It returns the v3 value, or else what the text must be.
type parser func(*source.Node) (value source.Node, wanted string)

// unless returns wanted, or "" if ok.
func unless(ok bool, wanted string) string {
	if ok {
		return ""
	}
	return wanted
}

func boolean(n *source.Node) (source.Node, string) {
	ok := n.Text == "true" || n.Text == "false"
	return n.NewBool("", n.Text == "true"), unless(ok, "true or false")
}

func integer(lowest, highest int64) parser {
	return func(n *source.Node) (source.Node, string) {
		v, err := strconv.ParseInt(n.Text, 10, 64)
		ok := err == nil && lowest <= v && v <= highest
		return n.NewInt("", v), unless(ok, fmt.Sprintf("a whole number from %d to %d", lowest, highest))
	}
}

func seconds(n *source.Node) (source.Node, string) {
	_, err := strconv.Atoi(n.Text)
	return *n, unless(err == nil, "a whole number of seconds")
}

func scheme(n *source.Node) (source.Node, string) {
	return *n, unless(n.Text == "http" || n.Text == "https", "http or https")
}

func duration(n *source.Node) (source.Node, string) {
	d, err := time.ParseDuration(n.Text)
	value := n.NewString("", encode.Duration(durationpb.New(d)))
	return value, unless(err == nil && d >= 0, "a duration such as 150ms or 2s")
}

var redirectCodes = map[string]string{
	"301": "MOVED_PERMANENTLY",
	"302": "FOUND",
	"303": "SEE_OTHER",
	"307": "TEMPORARY_REDIRECT",
	"308": "PERMANENT_REDIRECT",
}

func redirectCode(n *source.Node) (source.Node, string) {
	code, ok := redirectCodes[n.Text]
	return n.NewString("", code), unless(ok, "301, 302, 303, 307 or 308")
}

func headerName(n *source.Node) (source.Node, string) {
	return *n, unless(n.Text != "", "a header name")
}

func headerOption(at *source.Node, name, value string) source.Node {
	return at.NewMap("", at.NewMap("header", at.NewString("key", name), at.NewString("value", value)))
}

func header(n *source.Node) (source.Node, string) {
	name, value, found := strings.Cut(n.Text, "=")
	value, _ = format.Modernize(value) // Envoy makes the same translation, exact or not.
	return headerOption(n, name, value), unless(found && name != "", "a header name, = and a value")
}

func basicAuth(n *source.Node) (source.Node, string) {
	ok := strings.Contains(n.Text, ":")
	value := "Basic " + base64.StdEncoding.EncodeToString([]byte(n.Text))
	return headerOption(n, "Authorization", value), unless(ok, "a user, a colon and a password")
}

func listOf(parseItem parser) parser {
	return func(n *source.Node) (source.Node, string) {
		list := n.NewList("")
		for text := range strings.SplitSeq(n.Text, ",") {
			item := n.NewString("", strings.TrimSpace(text))
			parsed, wanted := parseItem(&item)
			if wanted != "" {
				return list, "a comma-separated list, each entry " + wanted
			}
			list.Children = append(list.Children, parsed)
		}
		return list, ""
	}
}

// maxWeight is the largest weight that Gatekeeper keeps.
const maxWeight = 10_000_000

func weightedCluster(n *source.Node) (source.Node, string) {
	name, digits, _ := strings.Cut(n.Text, ":")
	number := n.NewString("", strings.TrimSpace(digits))
	weight, wanted := integer(0, maxWeight)(&number)
	cluster := n.NewMap("", n.NewString("name", strings.TrimSpace(name)), weight.As("weight"))
	return cluster, unless(name != "" && wanted == "", "a name, a colon and a whole number, as in backend:95")
}

func weightedClusters(n *source.Node) (source.Node, string) {
	clusters, wanted := listOf(weightedCluster)(n)
	return n.NewMap("", clusters.As("clusters")), wanted
}
