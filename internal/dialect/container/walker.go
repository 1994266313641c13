package container

import (
	"strings"

	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// walker searches the documents of one file.
type walker struct {
	Result
	domains []string
	// originals holds the tables that later ones may be copies of.
	originals map[copyKey][]*original
}

// scope is what the nodes above a node have shown.
type scope struct {
	document *Document
	text     *Text
	// nesting counts the documents that hold the node, its own too.
	nesting int
	dialect ir.Dialect
	site    *Site
	unit    *Unit
	// static is set among the static resources of a bootstrap.
	static   bool
	listener *resource.Listener
	// chainNode is the nearest object that may be a filter chain.
	chainNode *source.Node
	// chainPosition is that of the listener's chain that holds the node.
	chainPosition int
	manager       *resource.Manager
	// routingScope is the scope of a manager's scoped_routes that holds the node.
	routingScope *resource.Scope
	// outerKey is the key of the nearest object above the node.
	outerKey string
	// object is the Kubernetes object that holds the node, if any.
	object *source.Node
	// snippet is set in a string that is not named like a file, and so may be a part to merge.
	snippet bool
	// alone is set in the only document of a file.
	alone bool
	// reader is the program that decodes the node.
	reader source.Reader
	// guess is the Guess of a table that is added.
	guess bool
}

// at returns the part of the document that is rooted at n.
func (s scope) at(n *source.Node) source.Doc {
	doc := s.document.At(n)
	doc.Reader = s.reader
	return doc
}

func (s scope) isInDump() bool { return s.site != nil && s.site.IsDump }

// isEnvoys reports whether the nodes above are known to be Envoy's.
func (s scope) isEnvoys() bool { return s.dialect != "" || s.site != nil || s.manager != nil }

// typed notes the API version that a type shows. A dump's own types show none,
// since a v3 dump could hold v2 resources.
func (s scope) typed(kind string) scope {
	if !strings.HasPrefix(types.Name(kind), "envoy.") || strings.Contains(kind, "envoy.admin.") {
		return s
	}
	s.dialect = ir.V3
	if types.IsV2(kind) {
		s.dialect = ir.V2
	}
	return s
}

// documents searches the documents of a text. outer is the scope of the string that holds
// the text, if one does, and name the name that it has there.
func (w *walker) documents(parsed source.Parsed, outer scope, name string) {
	embedded := outer.document != nil
	for i, doc := range parsed.Docs {
		document := &Document{Doc: doc, Outer: outer.document}
		// Envoy reads only the first document of a file.
		if i == 0 {
			document.Name = name
		}
		w.Documents = append(w.Documents, document)
		s := scope{
			document: document,
			text:     textOf(parsed, i, embedded),
			nesting:  outer.nesting + 1,
			snippet:  embedded && !isFileName(name),
			alone:    !embedded && len(parsed.Docs) == 1,
		}
		if w.fragment(doc.Root, s) {
			continue
		}
		if isWrapper(doc.Root) {
			s.text = nil
		}
		w.visit(doc.Root, s)
	}
}

func (w *walker) add(n *source.Node, s scope) {
	if n.Member("@type") != nil {
		n = new(withoutType(*n))
	}
	t := &Table{Doc: s.at(n), Dialect: s.dialect, Text: s.text, Guess: s.guess}
	if s.unit != nil {
		s.unit.Tables[n.Span] = true
		t.InPatch = s.unit.IsPatch
	}
	holder := s.holder()
	placed := Placed{Table: w.original(t, s), Manager: s.manager, Scope: s.routingScope, Static: s.static}
	holder.Tables = append(holder.Tables, placed)
}

func (w *walker) visit(n *source.Node, s scope) {
	switch {
	case n.Kind == source.String:
		w.embedded(n, s)
	case n.Kind == source.Map:
		w.object(n, s)
	case isVirtualHostResources(n):
		table := n.NewMap("", virtualHosts(n))
		w.add(&table, s.typed(n.Children[0].Member("@type").Str()))
	default:
		isChains := s.listener != nil && source.SameField(n.Key, "filter_chains")
		for i := range n.Children {
			if isChains {
				s.chainPosition = i
			}
			if !s.isInDump() || !s.site.dump.isReplaced(&n.Children[i], n.Key) {
				w.visit(&n.Children[i], s)
			}
		}
	}
}

func (w *walker) object(n *source.Node, s scope) {
	kind := typeOf(n)
	if isOtherProtocol(kind) || strings.HasSuffix(kind, "Secret") {
		return
	}
	s = s.typed(kind)
	if isKubernetes(n) {
		s.object = n
		s = w.enterPatches(n, s)
	}
	// A control plane leaves the content of a TypedStruct to Envoy.
	if !s.isInDump() && n.Member("type_url") != nil {
		s.reader = source.Envoy
	}
	// With a type_url, the object is a TypedStruct, and the table is under its value.
	isTypedAsTable := strings.HasSuffix(kind, ".RouteConfiguration") && n.Member("type_url") == nil
	isManagersTable := s.manager != nil && isTableKey(n.Key)
	switch {
	case isTypedAsTable || isManagersTable:
		w.add(n, s)
	case isTable(n):
		w.addByShape(n, s)
	default:
		s = w.enter(n, kind, s)
		w.members(n, w.enterUnit(n, kind, s))
	}
}

func (w *walker) members(n *source.Node, s scope) {
	members := n.Children
	if n.Member(source.MergeKey) != nil {
		members = n.Flatten()
	}
	s.outerKey = n.Key
	for i := range members {
		if s.isInDump() && !w.isLive(n, &members[i], s) {
			continue
		}
		inner := s
		if s.listener != nil && source.SameField(members[i].Key, "default_filter_chain") {
			inner.chainPosition = resource.DefaultChain
		}
		if s.site != nil && isStaticKey(members[i].Key) {
			inner.static = true
		}
		w.visit(&members[i], inner)
	}
}

// isOtherProtocol reports whether a type belongs to Thrift, Dubbo or another proxy that
// has route tables of its own.
func isOtherProtocol(kind string) bool {
	return strings.Contains(kind, "network.") && !strings.Contains(kind, "http_connection_manager")
}

// isStaticKey reports whether a key of a bootstrap holds its static listeners. v1 had them at the top.
func isStaticKey(key string) bool {
	return source.SameField(key, "static_resources") || key == "listeners"
}

func isTableKey(key string) bool {
	return source.SameField(key, "route_config") || source.SameField(key, "route_configuration")
}

// addByShape adds an object that has virtual hosts, with as much trust as its place allows.
func (w *walker) addByShape(n *source.Node, s scope) {
	if s.isEnvoys() {
		w.add(n, s)
		return
	}
	if s.object == nil {
		isNested := n != s.document.Root && !isTableKey(n.Key)
		s.guess = !isEvident(n, isNested)
		w.add(n, s)
		return
	}
	// The rest are inside a Kubernetes object. A patch is checked even if it holds no whole table.
	inPatch := hasPatches(s.object)
	if (isTableKey(n.Key) || inPatch) && isEvident(n, true) {
		w.add(n, s)
	} else if !inPatch {
		w.Skipped = append(w.Skipped, SkipForeign)
	}
}

// typeOf returns the name of the type that an object declares, or "".
func typeOf(n *source.Node) string {
	kind := types.Name(strings.TrimSpace(n.Member("@type").Str()))
	if strings.HasSuffix(kind, ".TypedStruct") {
		return types.Name(n.Get("type_url").Str())
	}
	return kind
}
