package attr

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// attribute says how a value is read, and what it needs to have any effect.
type attribute struct {
	// parse is nil for free text. It returns the v3 value, or what the text must be.
	parse func(*source.Node) (source.Node, string)
	// needs lists attributes of which one must be present.
	needs []string
}

var (
	forwarding  = []string{"Cluster", "WeightedClusters"}
	redirecting = []string{"RedirectStatusCode"}
	retrying    = []string{"RetryOn"}
	actions     = []string{"Cluster", "WeightedClusters", "RedirectStatusCode", "DirectResponseStatusCode"}
)

var attributes = map[string]attribute{
	"Cluster":                  {},
	"WeightedClusters":         {parse: weightedClusters},
	"ExtAuthz":                 {parse: boolean},
	"RateLimiting":             {boolean, forwarding},
	"DirectResponseStatusCode": {parse: integer(200, 599)},
	"DirectResponseBody":       {needs: []string{"DirectResponseStatusCode"}},
	"RedirectStatusCode":       {parse: redirectCode},
	"RedirectScheme":           {scheme, redirecting},
	"RedirectHostName":         {needs: redirecting},
	"RedirectPort":             {integer(0, 65535), redirecting},
	"RedirectPath":             {needs: redirecting},
	"RedirectStripQuery":       {boolean, redirecting},
	"PrefixRewrite":            {needs: forwarding},
	"HostHeader":               {needs: forwarding},
	"Timeout":                  {duration, forwarding},
	"CORSAllowCredentials":     {boolean, forwarding},
	"CORSAllowMethods":         {needs: forwarding},
	"CORSAllowHeaders":         {needs: forwarding},
	"CORSExposeHeaders":        {needs: forwarding},
	"CORSMaxAge":               {seconds, forwarding},
	"RequestHeaderToAdd1":      {header, forwarding},
	"RequestHeaderToAdd2":      {header, forwarding},
	"RequestHeaderToAdd3":      {header, forwarding},
	"RequestHeaderToAdd4":      {header, forwarding},
	"RequestHeaderToAdd5":      {header, forwarding},
	"RequestHeadersToRemove":   {listOf(headerName), forwarding},
	"BasicAuth":                {basicAuth, forwarding},
	"RetryOn":                  {needs: forwarding},
	"PerTryTimeout":            {duration, retrying},
	"NumRetries":               {integer(0, 1<<32-1), retrying},
	"RetryOnStatusCodes":       {listOf(integer(100, 599)), retrying},
	"RequestMirrorCluster":     {needs: []string{"RequestMirrorPercentage"}},
	"RequestMirrorPercentage":  {integer(0, 100), []string{"RequestMirrorCluster"}},
}

// builder makes the v3 tree of one route.
type builder struct {
	file *source.File
	in   *source.Node
	// written holds every attribute that the route names, in order, and values
	// the v3 form of those that could be read.
	written  []*source.Node
	values   map[string]*source.Node
	findings []ir.Diagnostic
}

func newBuilder(doc source.Doc) *builder {
	b := &builder{file: doc.File, in: doc.Root, values: map[string]*source.Node{}}
	for _, entry := range doc.Root.Member("attributes").Items() {
		if name, value := entry.Member("name"), entry.Member("value"); name != nil && value != nil {
			// Findings then call the value by its attribute's name.
			named := value.As(name.Text)
			named.SetKeySpan(name.Span)
			b.read(&named)
		}
	}
	b.checkAction()
	return b
}

func (b *builder) report(at source.Span, severity ir.Severity, rule, message, help string) {
	if severity == ir.Error {
		b.in.Flags |= source.Damaged
	}
	b.findings = append(b.findings, b.file.Finding(at, severity, rule, message, help))
}

func (b *builder) find(name string) *source.Node {
	if i := slices.IndexFunc(b.written, func(n *source.Node) bool { return n.Key == name }); i >= 0 {
		return b.written[i]
	}
	return nil
}

func (b *builder) read(value *source.Node) {
	if number, ok := strings.CutPrefix(value.Key, "RequestHeadersToAdd"); ok {
		value.Key = "RequestHeaderToAdd" + number
		b.report(value.KeySpan(), ir.Note, ruleid.LooseSpelling, "this is read as "+value.Key+", the name that Gatekeeper knows", "write "+value.Key)
	}
	spec := attributes[value.Key]
	switch {
	case b.find(value.Key) != nil:
		b.report(value.KeySpan(), ir.Warning, ruleid.DuplicateKey, value.Key+" is set twice, and only the first value counts", "keep one")
		return
	case value.Text == "" && spec.parse == nil && value.Key != "DirectResponseBody":
		b.report(value.KeySpan(), ir.Warning, ruleid.IgnoredField, value.Key+" is empty, and does nothing", "give it a value, or remove it")
		return
	}
	if b.written = append(b.written, value); spec.parse == nil {
		b.values[value.Key] = value
		return
	}
	switch parsed, wanted := spec.parse(value); {
	case wanted == "":
		b.values[value.Key] = &parsed
	case source.HasPlaceholder(value.Text):
		b.values[value.Key] = value
	default:
		b.report(value.Span, ir.Error, ruleid.InvalidValue, value.Key+" must be "+wanted, "")
	}
}

func (b *builder) checkAction() {
	chosen := slices.DeleteFunc(slices.Clone(b.written), func(n *source.Node) bool { return !slices.Contains(actions, n.Key) })
	switch {
	case len(chosen) > 1:
		b.report(chosen[1].KeySpan(), ir.Error, ruleid.ExactlyOneOf, fmt.Sprintf("%s and %s exclude each other", chosen[0].Key, chosen[1].Key),
			"keep one of "+phrase.Or(actions))
	case b.in.Has(source.Damaged) && len(chosen) == 0:
		// A misspelt attribute may have been the action.
	case len(chosen) == 0:
		b.report(b.in.Member("name").Whole(), ir.Error, ruleid.ExactlyOneOf, "this route needs one of "+phrase.Or(actions), "Gatekeeper drops a route without a target")
	default:
		b.checkNeeds()
	}
}

func (b *builder) checkNeeds() {
	for _, value := range b.written {
		lacks := func(needs []string) bool {
			return len(needs) > 0 && !slices.ContainsFunc(needs, func(name string) bool { return b.find(name) != nil })
		}
		needs := attributes[value.Key].needs
		if strings.HasPrefix(value.Key, "RequestMirror") && lacks(forwarding) {
			needs = forwarding
		}
		if lacks(needs) && value.Text != "false" && b.in.Member("attributes").Flags&source.Damaged == 0 {
			b.report(value.KeySpan(), ir.Warning, ruleid.IgnoredField, fmt.Sprintf("%s does nothing without %s", value.Key, phrase.Or(needs)), "add that, or remove this")
		}
	}
}

func unless(ok bool, wanted string) string {
	if ok {
		return ""
	}
	return wanted
}

func boolean(n *source.Node) (source.Node, string) {
	return n.NewBool("", n.Text == "true"), unless(n.Text == "true" || n.Text == "false", "true or false")
}

func integer(least, most int64) func(*source.Node) (source.Node, string) {
	return func(n *source.Node) (source.Node, string) {
		v, err := strconv.ParseInt(n.Text, 10, 64)
		return n.NewInt("", v), unless(err == nil && least <= v && v <= most, fmt.Sprintf("a whole number from %d to %d", least, most))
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
	return n.NewString("", encode.Duration(durationpb.New(d))), unless(err == nil && d >= 0, "a duration such as 150ms or 2s")
}

var redirectCodes = map[string]string{
	"301": "MOVED_PERMANENTLY", "302": "FOUND", "303": "SEE_OTHER", "307": "TEMPORARY_REDIRECT", "308": "PERMANENT_REDIRECT",
}

func redirectCode(n *source.Node) (source.Node, string) {
	return n.NewString("", redirectCodes[n.Text]), unless(redirectCodes[n.Text] != "", "301, 302, 303, 307 or 308")
}

func headerName(n *source.Node) (source.Node, string) {
	return *n, unless(n.Text != "", "a header name")
}

func listOf(item func(*source.Node) (source.Node, string)) func(*source.Node) (source.Node, string) {
	return func(n *source.Node) (source.Node, string) {
		list := n.NewList("")
		for text := range strings.SplitSeq(n.Text, ",") {
			parsed, wanted := item(new(n.NewString("", strings.TrimSpace(text))))
			if wanted != "" {
				return list, "a list joined by commas, each entry " + wanted
			}
			list.Children = append(list.Children, parsed)
		}
		return list, ""
	}
}

// heaviest is the largest weight that Gatekeeper keeps.
const heaviest = 10_000_000

func weightedClusters(n *source.Node) (source.Node, string) {
	clusters, wanted := listOf(func(entry *source.Node) (source.Node, string) {
		name, number, _ := strings.Cut(entry.Text, ":")
		weight, wanted := integer(0, heaviest)(new(entry.NewString("", strings.TrimSpace(number))))
		return entry.NewMap("", entry.NewString("name", strings.TrimSpace(name)), weight.As("weight")),
			unless(name != "" && wanted == "", "a name, a colon and a whole number, as in backend:95")
	})(n)
	return n.NewMap("", clusters.As("clusters")), wanted
}
