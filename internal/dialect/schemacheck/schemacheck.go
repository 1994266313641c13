// Package schemacheck runs a JSON Schema over a source tree. The validator
// finds what is wrong; this package says it in plain words at the right line.
package schemacheck

import (
	"encoding/json"
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Schema is a compiled schema. Each object in it should have a "title", which
// names that object in messages.
type Schema struct {
	compiled *jsonschema.Schema
	tree     *source.Node
}

// MustCompile compiles one of routec's embedded schemas.
func MustCompile(text string) *Schema {
	file, _ := source.NewFile("schema.json", []byte(text))
	parsed, err := file.Parse()
	if err != nil {
		panic(err)
	}
	return &Schema{
		compiled: jsonschema.MustCompileString("routec:///schema.json", text),
		tree:     parsed.Docs[0].Root,
	}
}

// Check validates a document. It returns a tree of the caller's own in which
// every value has the right type: bad ones are left out, and the objects that
// held them are marked Damaged.
func (s *Schema) Check(doc source.Doc) (*source.Node, []ir.Diagnostic) {
	c := &checker{Schema: s, doc: doc, bad: map[*source.Node]bool{}, meant: map[*source.Node][]string{}}
	root := c.copy(doc.Root)
	c.doc.Root = &root
	err := s.compiled.Validate(plain(&root))
	if invalid, ok := errors.AsType[*jsonschema.ValidationError](err); ok {
		c.explainAll(leaves(invalid, nil))
	}
	c.prune(&root)
	if c.bad[&root] {
		root.Children = nil
	}
	return &root, c.findings
}

// explainAll explains unknown keys first, since one may be the key that another failure misses.
func (c *checker) explainAll(failures []*jsonschema.ValidationError) {
	var others []*jsonschema.ValidationError
	for _, failure := range failures {
		if strings.HasSuffix(failure.AbsoluteKeywordLocation, "/additionalProperties") {
			c.explain(failure)
		} else {
			others = append(others, failure)
		}
	}
	for _, failure := range others {
		c.explain(failure)
	}
}

type checker struct {
	*Schema
	doc      source.Doc
	findings []ir.Diagnostic
	bad      map[*source.Node]bool
	// meant holds, for an object, the keys that its misspelt keys stand for.
	meant map[*source.Node][]string
}

// copy returns n with merge keys expanded, and only the last of each repeated key.
func (c *checker) copy(n *source.Node) source.Node {
	out := *n
	switch {
	case n.Kind == source.Map:
		out.Children = n.Flatten()
		if len(out.Children) != len(n.Children) || n.Member(source.MergeKey) != nil {
			c.reportMergesAndRepeats(n)
		}
	case n.Kind == source.List:
		out.Children = slices.Clone(n.Children)
	case isNumberReadAsText(n):
		out.Kind = source.Number
	}
	for i := range out.Children {
		out.Children[i] = c.copy(&out.Children[i])
	}
	return out
}

// isNumberReadAsText reports whether n is a fraction or a long integer without quotes,
// which the YAML reader leaves as text, as Envoy's does for v3.
func isNumberReadAsText(n *source.Node) bool {
	if n.Kind != source.String || !n.Has(source.Plain) {
		return false
	}
	startsLikeNumber := strings.IndexAny(n.Text, "-0123456789") == 0
	return startsLikeNumber && json.Valid([]byte(n.Text))
}

func (c *checker) reportMergesAndRepeats(n *source.Node) {
	seen := map[string]*source.Node{}
	for i := range n.Children {
		member := &n.Children[i]
		switch {
		case member.Key == source.MergeKey:
			c.findings = append(c.findings, c.doc.File.MergeKeyFinding(member))
		case seen[member.Key] != nil:
			c.findings = append(c.findings, c.doc.File.RepeatedKeyFinding(seen[member.Key], member))
		default:
			seen[member.Key] = member
		}
	}
}

// plain returns the value in the form that the validator takes.
func plain(n *source.Node) any {
	switch n.Kind {
	case source.Bool:
		return n.True()
	case source.Number:
		// A huge exponent would make the validator's exact arithmetic very slow.
		v, _ := strconv.ParseFloat(n.Text, 64)
		return max(min(v, 1e300), -1e300)
	case source.String:
		return n.Text
	case source.List:
		items := make([]any, len(n.Children))
		for i := range n.Children {
			items[i] = plain(&n.Children[i])
		}
		return items
	case source.Map:
		members := make(map[string]any, len(n.Children))
		for i := range n.Children {
			members[n.Children[i].Key] = plain(&n.Children[i])
		}
		return members
	default:
		return nil
	}
}

// leaves lists the failures that have no further cause. A failed oneOf is one
// failure, whatever is wrong with each of its choices.
func leaves(e *jsonschema.ValidationError, found []*jsonschema.ValidationError) []*jsonschema.ValidationError {
	if len(e.Causes) == 0 || strings.HasSuffix(e.AbsoluteKeywordLocation, "/oneOf") {
		return append(found, e)
	}
	for _, cause := range e.Causes {
		found = leaves(cause, found)
	}
	return found
}

// follow returns the nodes along a JSON pointer, root first.
func follow(n *source.Node, pointer string) []*source.Node {
	path := []*source.Node{n}
	for _, step := range strings.Split(pointer, "/")[1:] {
		step, _ = url.PathUnescape(step) // The validator wrote the escapes.
		step = strings.NewReplacer("~1", "/", "~0", "~").Replace(step)
		if i, err := strconv.Atoi(step); n.Is(source.List) && err == nil {
			n = &n.Children[i]
		} else {
			n = n.Member(step)
		}
		if n == nil {
			break
		}
		path = append(path, n)
	}
	return path
}

// prune takes the bad nodes out, and reports whether anything in n was wrong.
func (c *checker) prune(n *source.Node) bool {
	// The nodes are known by their addresses, so none may move until all have been looked at.
	var kept []source.Node
	for i := range n.Children {
		child := &n.Children[i]
		if c.bad[child] {
			n.Flags |= source.Damaged
			continue
		}
		if c.prune(child) {
			n.Flags |= source.Damaged
		}
		kept = append(kept, *child)
	}
	n.Children = kept
	return n.Has(source.Damaged)
}
