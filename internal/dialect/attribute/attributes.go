package attribute

import (
	"fmt"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// attribute says how a value is read, and what it needs to have any effect.
type attribute struct {
	// parse is nil for free text.
	parse parser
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
		name := entry.Member("name")
		value := entry.Member("value")
		if name != nil && value != nil {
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
		message := "this is read as " + value.Key + ", the name that Gatekeeper knows"
		b.report(value.KeySpan(), ir.Note, ruleid.LooseSpelling, message, "write "+value.Key)
	}
	if b.find(value.Key) != nil {
		message := value.Key + " is set twice, and only the first value is used"
		b.report(value.KeySpan(), ir.Warning, ruleid.DuplicateKey, message, "keep one")
		return
	}
	parse := attributes[value.Key].parse
	if value.Text == "" && parse == nil && value.Key != "DirectResponseBody" {
		message := value.Key + " is empty, and does nothing"
		b.report(value.KeySpan(), ir.Warning, ruleid.IgnoredField, message, "give it a value, or remove it")
		return
	}
	b.written = append(b.written, value)
	if parse == nil {
		b.values[value.Key] = value
		return
	}
	parsed, wanted := parse(value)
	// BasicAuth is encoded, which would hide a placeholder from the tool that fills it in.
	mustWait := wanted != "" || value.Key == "BasicAuth"
	switch {
	case mustWait && b.file.HasPlaceholder(value.Text):
		b.values[value.Key] = value
	case wanted == "":
		b.values[value.Key] = &parsed
	default:
		b.report(value.Span, ir.Error, ruleid.InvalidValue, value.Key+" must be "+wanted, "")
	}
}

func (b *builder) checkAction() {
	chosen := slices.DeleteFunc(slices.Clone(b.written), func(n *source.Node) bool {
		return !slices.Contains(actions, n.Key)
	})
	switch {
	case len(chosen) == 1:
		b.checkNeeds()
	case len(chosen) > 1:
		message := fmt.Sprintf("%s and %s cannot be set together", chosen[0].Key, chosen[1].Key)
		b.report(chosen[1].KeySpan(), ir.Error, ruleid.ExactlyOneOf, message, "keep one of "+phrase.Or(actions))
	// In a damaged route, a misspelt attribute may have been the action.
	case !b.in.Has(source.Damaged):
		message := "this route needs one of " + phrase.Or(actions)
		help := "Gatekeeper drops a route without a target"
		b.report(b.in.Member("name").Whole(), ir.Error, ruleid.ExactlyOneOf, message, help)
	}
}

// checkNeeds warns of each attribute that does nothing without another.
func (b *builder) checkNeeds() {
	// The one that is needed may be there, and misspelt.
	if b.in.Member("attributes").Has(source.Damaged) {
		return
	}
	for _, value := range b.written {
		needs := attributes[value.Key].needs
		// The two mirror attributes need each other, but first of all a cluster to forward to.
		if strings.HasPrefix(value.Key, "RequestMirror") && !b.hasAny(forwarding) {
			needs = forwarding
		}
		if len(needs) == 0 || b.hasAny(needs) || value.Text == "false" {
			continue
		}
		message := fmt.Sprintf("%s does nothing without %s", value.Key, phrase.Or(needs))
		b.report(value.KeySpan(), ir.Warning, ruleid.IgnoredField, message, "add that, or remove this")
	}
}

func (b *builder) hasAny(names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return b.find(name) != nil })
}
