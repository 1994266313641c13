package secret

import (
	"encoding/base64"
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/syntax/source"
)

// hit is a node that is a credential, or holds some.
type hit struct {
	node *source.Node
	// parts are the credentials inside a longer value. There are none if it is one as a whole.
	parts []part
	// name is that of the header or the parameter whose value it is, if any.
	name string
	// inKey is set when the credential is the node's key.
	inKey bool
	// label is set for what may be only a name. It is hidden where it is written, but
	// not elsewhere, where it may be the name of a cluster or a host.
	label bool
	// isScript is set for code, which may hold one.
	isScript bool
}

// InFile finds the credentials in a file that has been parsed.
func InFile(file *source.File) []source.Secret {
	found := inComments(file.Text)
	for _, root := range file.Roots {
		for _, h := range search(root) {
			found = append(found, h.secrets(file)...)
		}
	}
	return found
}

func (h hit) secrets(file *source.File) []source.Secret {
	n := h.node
	switch {
	case h.isScript:
		return []source.Secret{{Span: scriptSpan(file, n), IsScript: true}}
	case h.inKey:
		return []source.Secret{{Span: n.KeySpan(), Forms: h.formsOf(n.Key)}}
	case h.label:
		return []source.Secret{{Span: n.Span}}
	case h.parts != nil:
		return locate(h.parts, file.Raw(n.Span), n.Start)
	}
	forms := h.formsOf(n.Text)
	if user, password, isLogin := strings.Cut(n.Text, ":"); isLogin && user != "" {
		forms = append(forms, password, base64.StdEncoding.EncodeToString([]byte(n.Text)))
	}
	return []source.Secret{{Span: n.Span, Forms: forms}}
}

// formsOf adds the name to a value that is too short to be told by itself.
func (h hit) formsOf(value string) []string {
	if len(value) >= mask.Shortest || h.name == "" {
		return formsOf(value)
	}
	return []string{h.name + ": " + value, h.name + "=" + value}
}

// Masked returns a copy of a tree with a mask for each credential.
func Masked(root *source.Node) *source.Node {
	masked := *root
	masked.Walk(func(n *source.Node) bool {
		n.Children = slices.Clone(n.Children)
		return true
	})
	for _, h := range search(&masked) {
		n := h.node
		switch {
		case h.isScript:
			n.Text = Script
		case h.inKey:
			n.Key = mask.Text
		case h.parts == nil:
			*n = n.NewString(n.Key, mask.Text)
		default:
			n.Text = without(n.Text, h.parts)
		}
	}
	return &masked
}

// finder collects the hits in a tree. It goes by shape, so that it also finds those
// in a table that has mistakes.
type finder struct {
	hits []hit
	// visited holds the collections that have been reached through an alias.
	visited map[visit]bool
	// keys remembers what each key says, since a table repeats a few of them many times.
	keys map[string]keyTraits
}

// keyTraits is what can be told from a key alone.
type keyTraits struct {
	// holdsName and holdsValue are set for the two halves of a header, misspelt or not.
	holdsName, holdsValue bool
	// mayNameSecret is set if the key may itself be the name of a credential.
	mayNameSecret          bool
	holdsScript, holdsHost bool
}

func (f *finder) traits(key string) keyTraits {
	traits, known := f.keys[key]
	if !known {
		traits = keyTraits{
			holdsName:     isNear(key, nameKeys),
			holdsValue:    isNear(key, valueKeys),
			mayNameSecret: mayNameSecret(key),
			holdsScript:   spellsAny(key, scriptKeys),
			holdsHost:     spellsAny(key, hostKeys),
		}
		f.keys[key] = traits
	}
	return traits
}

func mayNameSecret(name string) bool {
	return sensitivityOf(name) != harmless || isCookieHeader(name)
}

// visit is the content of a collection, by its first node, and the type that it is read as.
type visit struct {
	first   *source.Node
	message protoreflect.MessageDescriptor
}

// isRepeat reports whether an alias has led to a collection before.
func (f *finder) isRepeat(n *source.Node, md protoreflect.MessageDescriptor) bool {
	if !n.Has(source.Alias) || len(n.Children) == 0 {
		return false
	}
	v := visit{&n.Children[0], md}
	repeat := f.visited[v]
	f.visited[v] = true
	return repeat
}

func search(root *source.Node) []hit {
	f := finder{visited: map[visit]bool{}, keys: map[string]keyTraits{}}
	f.byType(root, nil)
	clear(f.visited)
	root.Walk(func(n *source.Node) bool {
		if f.isRepeat(n, nil) {
			return false
		}
		if f.traits(n.Key).holdsScript {
			f.scripts(n)
		}
		switch n.Kind {
		case source.String, source.Number:
			f.scalar(n)
		case source.Map:
			f.object(n)
		}
		return true
	})
	return f.hits
}

// eachScalar visits the values at and below a node that could be credentials.
func eachScalar(n *source.Node, use func(*source.Node)) {
	if n == nil {
		return
	}
	n.Walk(func(n *source.Node) bool {
		if n.Kind == source.String || n.Kind == source.Number {
			use(n)
		}
		return true
	})
}

func (f *finder) hide(n *source.Node) { f.hits = append(f.hits, hit{node: n}) }

func (f *finder) scalar(n *source.Node) {
	isOneLine := !strings.Contains(n.Text, "\n")
	// The value of "key" is the name of a header or of an entry, not a key of this kind.
	hasSecretKey := n.Key != "key" && f.traits(n.Key).mayNameSecret
	if isOneLine && hasSecretKey && isWholeSecret(n.Key, n.Text) {
		// Under a key such as "secret", a plain word is often the name of one.
		f.hits = append(f.hits, hit{node: n, label: IsMarker(n.Text)})
		return
	}
	// An attribute route writes a header as name=value.
	header, value, _ := strings.Cut(n.Text, "=")
	mayBeAttribute := n.Key == "value" && !strings.Contains(header, "/")
	if isOneLine && mayBeAttribute && isWholeSecret(header, value) {
		f.hits = append(f.hits, hit{node: n, parts: []part{{lead: header + "=", text: value}}})
		return
	}
	if f.traits(n.Key).holdsHost {
		f.hideParts(n, loginIn(n.Text))
	}
	f.hideParts(n, partsOf(n.Text))
}

func (f *finder) hideParts(n *source.Node, parts []part) {
	if parts != nil {
		f.hits = append(f.hits, hit{node: n, parts: parts})
	}
}

func (f *finder) object(n *source.Node) {
	// traits is cached, and so spares most keys the second look-up.
	hasSensitiveKey := f.traits(n.Key).mayNameSecret && sensitivityOf(n.Key) >= sensitive
	if hasSensitiveKey || n.Key == "users" {
		// A data source of a type that routec does not know, or of an older API.
		eachScalar(n.Get("inline_string"), f.hide)
		eachScalar(n.Get("inline_bytes"), f.hide)
	}
	if source.SameField(n.Key, "local_jwks") {
		eachScalar(n.Get("inline_bytes"), f.hide)
	}
	if source.SameField(n.Key, "error_state") {
		f.rejection(n)
	}
	if n.Member("kty") != nil {
		for _, key := range privateMembers {
			eachScalar(n.Member(key), f.hide)
		}
	}
	if n.Member("kind").Str() == "Secret" {
		f.kubernetesSecret(n)
	}
	if input := n.Get("input", "typed_config"); input != nil {
		f.matcher(n, input.Get("header_name").Str()+input.Get("query_param").Str())
	}
	for i := range n.Children {
		member := &n.Children[i]
		if member.Key == "header" && member.Kind == source.Map {
			// With one wrong indentation, the value is beside the header and not in it.
			member = member.Get("key")
		}
		if member.Is(source.String) && f.traits(member.Key).holdsName {
			f.beside(n, member)
		}
	}
}

func (f *finder) kubernetesSecret(object *source.Node) {
	for _, key := range []string{"data", "stringData"} {
		eachScalar(object.Member(key), func(n *source.Node) {
			// Several lines may be a route file, whose own credentials are found in its tree.
			if !strings.Contains(n.Text, "\n") {
				f.hits = append(f.hits, hit{node: n, label: !looksRandom(n.Text)})
			}
		})
	}
}

// matcher covers a matcher tree, or one of its predicates, on the named header or parameter.
func (f *finder) matcher(n *source.Node, name string) {
	f.values(name, n.Get("value_match"))
	for _, kind := range []string{"exact_match_map", "prefix_match_map"} {
		entries := n.Get(kind, "map").Members()
		for i := range entries {
			if isWholeSecret(name, entries[i].Key) {
				f.hits = append(f.hits, hit{node: &entries[i], name: name, inKey: true})
			}
		}
	}
}

var (
	nameKeys  = []string{"key", "name", "header", "header_name"}
	valueKeys = []string{
		"value", "raw_value", "exact", "string_match", "exact_match", "prefix_match", "suffix_match",
		"contains_match", "regex_match", "safe_regex_match",
	}
	// hostKeys and hostAttributes hold a host, before which people write a login as in a URL.
	hostKeys       = []string{"host_redirect", "host_rewrite", "host_rewrite_literal", "authority"}
	hostAttributes = []string{"RedirectHostName", "HostHeader"}
)

func spellsAny(key string, names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return source.SameField(key, name) })
}

func isNear(key string, keys []string) bool {
	return slices.Contains(keys, key) || spell.Nearest(source.WithoutLookalikes(key), keys).Word != ""
}

// beside looks among the members of an object for the value that belongs to a name,
// under whatever key it was written.
func (f *finder) beside(object, name *source.Node) {
	// An attribute is a name and a value, and no route or matcher.
	mayBeAttribute := name.Key == "name" && object.Member("match") == nil && object.Get("string_match") == nil
	isBasicAuth := mayBeAttribute && isNear(name.Text, []string{"BasicAuth"})
	if value := object.Member("value"); strings.Contains(value.Str(), "@") && isNear(name.Text, hostAttributes) {
		f.hideParts(value, loginIn(value.Text))
	}
	if !isBasicAuth && !mayNameSecret(name.Text) {
		return
	}
	for i := range object.Children {
		member := &object.Children[i]
		if member == name {
			continue
		}
		holdsValue := f.traits(member.Key).holdsValue
		switch {
		case isBasicAuth && (holdsValue || len(object.Children) <= 2):
			eachScalar(member, f.hide)
		case holdsValue || mayBeMisplacedValue(object, name, member):
			f.values(name.Text, member)
		}
	}
}

// mayBeMisplacedValue reports whether a member may be the value for a name, although
// its key does not say so. A route or a cluster may be named "token" too, so this is strict.
func mayBeMisplacedValue(object, name, member *source.Node) bool {
	if member.Kind != source.String || slices.Contains(nameKeys, member.Key) {
		return false
	}
	isOtherHalfOfPair := name.Key == "key" && len(object.Children) == 2 && member.Key != "append_action"
	return isOtherHalfOfPair || looksRandom(member.Text) && !strings.Contains(member.Text, "/")
}

// values hides the values at and below a node that are credentials under a name.
func (f *finder) values(name string, n *source.Node) {
	eachScalar(n, func(n *source.Node) {
		isSecret := isWholeSecret(name, n.Text)
		if strings.Contains(strings.ToLower(n.Key), "regex") {
			isSecret = looksRandom(n.Text)
		}
		if isSecret {
			f.hits = append(f.hits, hit{node: n, name: name})
		}
	})
}
