package retext

import (
	"errors"
	"io/fs"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/syntax/source"
)

func read(f *source.File) []source.Doc {
	parsed, err := f.ParseForEditing()
	if err != nil {
		return nil
	}
	return slices.DeleteFunc(parsed.Docs, func(doc source.Doc) bool { return doc.Syntax == source.ProtoText })
}

// edit applies a change to each map of a text, children first.
func edit(name, text string, change func(*source.Node)) (Result, error) {
	file := &source.File{Name: name, Text: text}
	docs := read(file)
	var visit func(*source.Node)
	visit = func(n *source.Node) {
		for i := range n.Children {
			visit(&n.Children[i])
		}
		if n.Kind == source.Map {
			change(n)
		}
	}
	var trees []source.Node
	for _, doc := range docs {
		tree := doc.Root.Clone()
		visit(&tree)
		trees = append(trees, tree)
	}
	return Rewrite(file, docs, trees, read)
}

// byKey changes the members of a map as their keys ask.
func byKey(n *source.Node) {
	n.Children = slices.DeleteFunc(n.Children, func(member source.Node) bool { return member.Key == "drop" })
	for i := range n.Children {
		member := &n.Children[i]
		switch member.Key {
		case "old":
			member.Key = "new"
		case "wrap":
			*member = member.NewMap("outer", member.As("inner"))
		case "shout":
			member.Text = strings.ToUpper(member.Text)
		case "type":
			*member = member.NewAny("typed", "T", member.Children...)
		}
	}
	if inner := n.Take("dissolve"); inner != nil {
		n.Children = append(n.Children, inner.Children...)
	}
}

var rewrites = []struct{ name, before, after string }{
	{"a key", "# top\na:   1 # one\nold: [x,  y]  # two\n\n# end\n",
		"# top\na:   1 # one\nnew: [x,  y]  # two\n\n# end\n"},
	{"a wrapped scalar", "a:\n    # why\n    wrap: 'x' # so\n", "a:\n    # why\n    outer:\n        inner: 'x' # so\n"},
	{
		"a wrapped block",
		"wrap:\n# first\n- a: |\n    x\n\n    y\n  b: 1\n",
		"outer:\n  inner:\n  # first\n  - a: |\n      x\n\n      y\n    b: 1\n",
	},
	{"the comments of what is dropped", "a: 1\n# above\ndrop: 2 # beside\nb: 3\n", "a: 1\n# above\n# beside\nb: 3\n"},
	{"those at the end", "a: 1\ndrop: 2 # beside\n", "a: 1\n# beside\n"},
	{"those at the start", "drop: 2 # beside\na: 1\n", "# beside\na: 1\n"},
	{"those after a dash", "l:\n- drop: 1\n  # on b\n  b: 2\n", "l:\n# on b\n- b: 2\n"},
	{"those of a dissolved map", "a: 1\ndissolve: # why\n  b: 2\n", "a: 1\n# why\nb: 2\n"},
	{"line ends", "a: 1\r\nwrap: 2", "a: 1\r\nouter:\r\n  inner: 2"},
	{"brackets", "a: { drop: 1, old: 2, wrap: 3 } # c\n", "a: { new: 2, outer: {inner: 3} } # c\n"},
	{"empty brackets", "type: {}\n", "typed:\n  \"@type\": type.googleapis.com/T\n"},
	{"quotes", "- shout: 'it''s'\n- shout: \"a\"\n- shout: b\n", "- shout: 'IT''S'\n- shout: \"A\"\n- shout: B\n"},
	{"a literal block", "shout: |- # c\n  a\n  \n   b\nz: 1\n", "shout: |- # c\n  A\n  \n   B\nz: 1\n"},
	{"an anchor", "a: &x\n  old: 1\nb: *x # c\nl: [*x, *x]\n", "a: &x\n  new: 1\nb: *x # c\nl: [*x, *x]\n"},
	{"a wrapped anchor", "wrap: &x [1]\nb: {wrap: *x}\n", "outer:\n  inner: &x [1]\nb: {outer: {inner: *x}}\n"},
	{"an alias that now differs", "type: &x\n  a: 1 # c\nb: *x\n",
		"typed: &x\n  \"@type\": type.googleapis.com/T\n  a: 1 # c\nb:\n  a: 1\n"},
	{"an alias without its anchor", "drop: &x {a: 1}\nb: *x\nc: *x\n", "b: &x {a: 1}\nc: *x\n"},
	{"an ignored member", "!ignore spare: &x {old: 1}\nb: *x\n", "!ignore spare: &x {new: 1}\nb: *x\n"},
	{"a path like a comment", "old: //x\n//y: /*z\n", "new: //x\n//y: /*z\n"},
	{"a placeholder", "wrap: ${PORT}\n", "outer:\n  inner: ${PORT}\n"},
	{"a second document", "a:  1\n---\nold: 2\n", "a:  1\n---\nnew: 2\n"},
	{"a block scalar at the very end", "dissolve: {b: 1}\na: |\n  x", "a: \"x\"\nb: 1"},
	{
		"JSON with tabs",
		"{\n\t\"wrap\": [{\n\t\t\"a\": 1 // one\n\t}],\n\t\"drop\": 2\n}\n",
		"{\n\t\"outer\": {\n\t\t\"inner\": [{\n\t\t\t\"a\": 1 // one\n\t\t}]\n\t}\n}\n",
	},
	{"compact JSON", `{"a":1,"type":{}}`, `{"a":1,"typed":{"@type":"type.googleapis.com/T"}}`},
}

func TestRewriteChangesOnlyWhatHasChanged(t *testing.T) {
	for _, c := range rewrites {
		result, err := edit("a.conf", c.before, byKey)
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
		} else if result.Text != c.after {
			t.Errorf("%s:\n got %q\nwant %q", c.name, result.Text, c.after)
		}
	}
}

func TestAKeyThatIsAnAliasIsRefused(t *testing.T) {
	if _, err := edit("a.yaml", "a: &k b\n*k : 1\nold: 2\n", byKey); !errors.Is(err, errLayout) {
		t.Errorf("got %v, want errLayout", err)
	}
}

func TestAtLeadsBackToTheOldText(t *testing.T) {
	const before = "a: 1\nwrap:\n  b: here\n"
	result, err := edit("a.yaml", before, byKey)
	if err != nil {
		t.Fatal(err)
	}
	_, wanted := result.At(int32(strings.Index(result.Text, "here")))
	if got := before[wanted.Start:wanted.End]; got != "here" {
		t.Errorf("got %q", got)
	}
}

// eachFile calls check for each file of the corpus that can be parsed.
func eachFile(t *testing.T, check func(file *source.File, docs []source.Doc)) {
	t.Helper()
	checked := 0
	err := filepath.WalkDir(envoytest.Corpus(t, ".", 1)[0], func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !slices.Contains([]string{".yaml", ".json"}, filepath.Ext(path)) || entry.IsDir() {
			return err
		}
		file, _ := source.NewFile(path, []byte(envoytest.Read(t, path)))
		if docs := read(file); len(docs) > 0 {
			check(file, docs)
			checked++
		}
		return nil
	})
	if err != nil || checked < 500 {
		t.Fatalf("checked %d files: %v", checked, err)
	}
}

func TestAnUnchangedTreeIsWrittenAsItWas(t *testing.T) {
	eachFile(t, func(file *source.File, docs []source.Doc) {
		for _, doc := range docs {
			l, err := readLayout(doc)
			if err != nil {
				t.Errorf("%s: %v", file.Name, err)
			} else if got := write(l, doc.Root, false); got != file.Text[doc.Root.Start:l.end] {
				t.Errorf("%s is written as:\n%s", file.Name, got[:min(len(got), 2000)])
			}
		}
	})
}

// atRandom returns a change that renames, wraps, drops or moves some members.
func atRandom(random *rand.Rand) func(*source.Node) {
	return func(n *source.Node) {
		if len(n.Children) < 2 {
			return
		}
		i := random.IntN(len(n.Children))
		member := &n.Children[i]
		switch random.IntN(12) {
		case 0:
			member.Key += "2"
		case 1:
			*member = member.NewMap("outer", member.As("inner"))
		case 2:
			*member = member.NewList("list", member.NewMap("", member.NewString("name", "a, b"), *member))
		case 3:
			n.Children = slices.Delete(n.Children, i, i+1)
		case 4:
			n.Children[0], n.Children[i] = n.Children[i], n.Children[0]
		case 5:
			n.Children = append(n.Children, n.Take(member.Key).Members()...)
		}
	}
}

// Rewrite itself checks that the result reads as the tree, and has every comment.
func TestRandomChangesCanBeWritten(t *testing.T) {
	change := atRandom(rand.New(rand.NewPCG(1, 2)))
	eachFile(t, func(file *source.File, _ []source.Doc) {
		if _, err := edit(file.Name, file.Text, change); err != nil {
			t.Errorf("%s: %v", file.Name, err)
		}
	})
	for _, c := range rewrites {
		for range 100 {
			if _, err := edit("a.conf", c.before, change); err != nil {
				t.Errorf("%s: %v", c.name, err)
			}
		}
	}
}
