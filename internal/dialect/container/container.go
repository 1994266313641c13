// Package container finds the route tables in a document, whatever holds them,
// and what the document says about their surroundings.
//
// It goes by shape and not by fixed paths, so it finds a table in a bootstrap,
// a dump or a Helm values file of any era alike.
package container

import (
	"cmp"
	"slices"
	"strings"

	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Table is a route table that has not been read yet.
type Table struct {
	source.Doc
	// Dialect is what the container says, or "" if it says nothing.
	Dialect      ir.Dialect
	Surroundings ir.Surroundings
	// Text is the text that holds the table. It is nil for one that Envoy never
	// reads as a file, such as a dump.
	Text *Text
	// Guess is set when nothing shows that the table is Envoy's, and not another tool's.
	Guess bool

	site *site
}

// HasHosts reports whether the table has a virtual host with domains or routes.
func (t *Table) HasHosts() bool {
	return anyItem(hostsOf(t.Root), func(host *source.Node) bool { return hasAny(host, "domains", "routes") })
}

// Text is one document of a file, or of a file inside a string.
type Text struct {
	Quirks []source.Quirk
	// Unread is the place from which Envoy loads the file without reading it as written.
	Unread *source.SyntaxError
	// Embedded is set when the text stands in a string.
	Embedded bool
}

// Result is what a file holds.
type Result struct {
	Tables []*Table
	// Roots lists every document, those inside strings too.
	Roots []*source.Node
	// Broken lists the strings that look like route files and cannot be parsed.
	Broken []Broken
	// Skipped has a reason for each thing that looks like routes and is no table.
	Skipped []string
}

// BrokenSpans returns where the broken documents stand.
func (r Result) BrokenSpans() (spans []source.Span) {
	for _, broken := range r.Broken {
		spans = append(spans, broken.Node.Span)
	}
	return spans
}

// Broken is a document inside a string that cannot be parsed.
type Broken struct {
	Node *source.Node
	Err  *source.SyntaxError
}

// Find searches the documents. Routes that come without a virtual host get one
// for the given domains.
func Find(parsed source.Parsed, domains []string) Result {
	w := walker{domains: domains, managers: map[string]scope{}}
	w.documents(parsed, scope{}, false)
	w.link()
	return w.Result
}

// Assume takes documents in which Find saw no table for tables all the same, unless
// they are plainly something else. It is for when the user names the dialect.
func Assume(parsed source.Parsed, dialect ir.Dialect) (tables []*Table) {
	for i, doc := range parsed.Docs {
		root := doc.Root
		foreign := hasAny(root, "api_version", "kind", "static_resources", "dynamic_resources", "listeners", "configs", "resources")
		if !foreign && (root.Kind == source.Map && (len(root.Children) == 0 || hasAny(root, "name", "virtual_hosts", "route")) || root.Kind == source.List && dialect == ir.Attr && len(root.Children) > 0) {
			tables = append(tables, &Table{Doc: doc, Text: textOf(parsed, i, false), Guess: true})
		}
	}
	return tables
}

type walker struct {
	Result
	domains []string
	sites   []*site
	// managers holds the connection managers that fetch their table, by its name.
	managers map[string]scope
}

// scope is what the nodes above a node have shown.
type scope struct {
	doc      source.Doc
	text     *Text
	nesting  int
	dialect  ir.Dialect
	site     *site
	static   bool
	listener string
	port     uint32
	tls      bool
	manager  *ir.Manager
	// object is the Kubernetes object that holds the node, if any.
	object *source.Node
	// snippet is set in a string that is not named like a file, and so may be a part to merge.
	snippet bool
	// alone is set in the only document of a file.
	alone bool
	// guess is the Guess of a table that is added.
	guess bool
}

// vouches reports whether the nodes above are known to be Envoy's.
func (s scope) vouches() bool { return s.dialect != "" || s.site != nil || s.manager != nil }

func (w *walker) documents(parsed source.Parsed, outer scope, embedded bool) {
	for i, doc := range parsed.Docs {
		w.Roots = append(w.Roots, doc.Root)
		s := scope{doc: doc, text: textOf(parsed, i, embedded), nesting: outer.nesting + 1, snippet: outer.snippet}
		s.alone = !embedded && len(parsed.Docs) == 1
		if w.fragment(doc.Root, s) {
			continue
		}
		if isWrapper(doc.Root) {
			s.text = nil
		}
		w.visit(doc.Root, s)
	}
}

// textOf returns what is to be said of the text of one document.
func textOf(parsed source.Parsed, i int, embedded bool) *Text {
	text := &Text{Embedded: embedded, Unread: parsed.Overlooked}
	root, first := parsed.Docs[i].Root, parsed.Docs[0].Root
	for _, quirk := range parsed.Quirks {
		afterStart := i == 0 || quirk.Start >= root.Start
		beforeNext := i+1 == len(parsed.Docs) || quirk.Start < parsed.Docs[i+1].Root.Start
		if afterStart && beforeNext && (quirk.Kind != source.EmptyDocument || IsEnvoyFile(root)) {
			text.Quirks = append(text.Quirks, quirk)
		}
	}
	// Several whole bootstraps are a collection. One that is cut in two is a mistake.
	firstHasNoRoutes := !hasAny(first, "resources", "listeners") && first.Get("static_resources", "listeners") == nil
	if i > 0 && IsEnvoyFile(root) && IsEnvoyFile(first) && firstHasNoRoutes {
		text.Unread = &source.SyntaxError{Span: source.Span{Start: root.Start, End: root.Start + 1},
			Message: "Envoy reads only the first YAML document of a file, and this is a later one"}
	}
	return text
}

func (w *walker) add(n *source.Node, s scope) {
	if n.Member("@type") != nil {
		n = new(*n)
		n.Children = slices.DeleteFunc(slices.Clone(n.Children), func(member source.Node) bool { return member.Key == "@type" })
	}
	t := &Table{Doc: s.doc.At(n), Dialect: s.dialect, Text: s.text, Guess: s.guess, site: s.site}
	s.describe(&t.Surroundings)
	if s.site != nil && s.site.dump {
		t.Text = nil
	}
	if s.static && s.site.clusters != nil && !s.site.dump {
		t.Surroundings.Clusters = &ir.Clusters{Names: s.site.clusters, Dynamic: s.site.dynamic, Static: true}
	}
	w.Tables = append(w.Tables, t)
}

func (s scope) describe(around *ir.Surroundings) {
	if around.Manager = s.manager; s.listener != "" {
		around.Listeners = []string{s.listener}
	}
}

func (w *walker) visit(n *source.Node, s scope) {
	switch n.Kind {
	case source.String:
		w.embedded(n, s)
	case source.List:
		if isVirtualHostResources(n) {
			w.add(new(n.NewMap("", withoutTypes(n))), s.typed(n.Children[0].Member("@type").Str()))
			return
		}
		for i := range n.Children {
			w.visit(&n.Children[i], s)
		}
	case source.Map:
		w.object(n, s)
	default:
	}
}

func (w *walker) object(n *source.Node, s scope) {
	kind := typeOf(n)
	// Thrift, Dubbo and others have route tables too, of other types.
	if strings.Contains(kind, "network.") && !strings.Contains(kind, "http_connection_manager") || strings.HasSuffix(kind, "Secret") {
		return
	}
	s = s.typed(kind)
	if isKubernetes(n) {
		s.object = n
		if patchesRoutes(n) {
			w.Skipped = append(w.Skipped, SkipPatch)
		}
	}
	switch {
	case strings.HasSuffix(kind, ".RouteConfiguration") && n.Member("type_url") == nil, s.manager != nil && isTableKey(n.Key):
		w.add(n, s)
		return
	case isTable(n):
		w.addByShape(n, s)
		return
	}
	s = w.enter(n, kind, s)
	members := n.Children
	if n.Member(source.MergeKey) != nil {
		members = n.Flatten()
	}
	for i := range members {
		inner := s
		inner.static = s.static || s.site != nil && (source.SameField(members[i].Key, "static_resources") || members[i].Key == "listeners")
		w.visit(&members[i], inner)
	}
}

func isTableKey(key string) bool {
	return source.SameField(key, "route_config") || source.SameField(key, "route_configuration")
}

// addByShape adds an object that has virtual hosts, with as much trust as its place allows.
func (w *walker) addByShape(n *source.Node, s scope) {
	inPatch := s.object != nil && patchesRoutes(s.object)
	switch {
	case s.vouches():
	case s.object == nil:
		s.guess = !isEvident(n, n != s.doc.Root && !isTableKey(n.Key))
	case (isTableKey(n.Key) || inPatch) && isEvident(n, true):
	case inPatch:
		return
	default:
		w.Skipped = append(w.Skipped, SkipForeign)
		return
	}
	w.add(n, s)
}

// typeOf returns the name of the type that an object declares, or "".
func typeOf(n *source.Node) string {
	kind := types.Name(strings.TrimSpace(n.Member("@type").Str()))
	if strings.HasSuffix(kind, ".TypedStruct") {
		return types.Name(n.Get("type_url").Str())
	}
	return kind
}

// typed notes the API version that a type shows. A dump's own types show none,
// since a v3 dump could hold v2 resources.
func (s scope) typed(kind string) scope {
	switch {
	case !strings.HasPrefix(types.Name(kind), "envoy.") || strings.Contains(kind, "envoy.admin."):
	case types.IsV2(kind):
		s.dialect = ir.V2
	default:
		s.dialect = ir.V3
	}
	return s
}

// link gives each table what other parts of the file say about it, and drops copies.
func (w *walker) link() {
	var kept []*Table
	seen := map[copyKey][]*Table{}
	for _, t := range w.Tables {
		if s, fetched := w.managers[t.Root.Get("name").Str()]; fetched && t.Surroundings.Manager == nil {
			s.describe(&t.Surroundings)
		}
		if len(w.sites) == 1 {
			t.site = cmp.Or(t.site, w.sites[0])
		}
		if t.site != nil {
			t.Surroundings.Runtime = t.site.runtime
			t.Surroundings.RegexEngine = t.site.regexEngine
		}
		key := keyOf(t)
		if i := slices.IndexFunc(seen[key], t.sameSetting); i >= 0 {
			seen[key][i].absorb(t)
		} else {
			seen[key], kept = append(seen[key], t), append(kept, t)
		}
	}
	w.Tables = kept
}
