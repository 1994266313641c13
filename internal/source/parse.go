package source

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Syntax is the reader whose rules apply to a document.
type Syntax uint8

// The syntaxes.
const (
	// Built marks a tree that routec made. It follows JSON's rules.
	Built Syntax = iota
	JSON
	YAML
	ProtoText
)

// Doc is a tree and what is needed to speak of it.
type Doc struct {
	File   *File
	Root   *Node
	Syntax Syntax
}

// At returns the part of d that is rooted at n.
func (d Doc) At(n *Node) Doc {
	d.Root = n
	return d
}

// QuirkKind is a liberty that a file takes with its format.
type QuirkKind uint8

// The liberties that Parse reads past.
const (
	// Comment is a comment in JSON.
	Comment QuirkKind = iota
	// TrailingComma is a comma before a closing bracket in JSON.
	TrailingComma
	// LooseQuoting is a bare key or single quotes in JSON.
	LooseQuoting
	// NotJSON is YAML in a file whose name ends in .json.
	NotJSON
)

// Quirk is one such liberty.
type Quirk struct {
	Kind QuirkKind
	Span
}

// Parsed is the documents of one text.
type Parsed struct {
	Docs   []Doc
	Quirks []Quirk
}

// Parse reads the file in the syntax that its content shows.
func (f *File) Parse() (Parsed, *SyntaxError) { return f.parse(f.Name, f.Text) }

func (f *File) parse(name, text string) (Parsed, *SyntaxError) {
	roots, syntax, quirks, err := parseText(strings.ToLower(filepath.Ext(name)), text)
	if err != nil {
		return Parsed{}, err
	}
	parsed := Parsed{Quirks: quirks}
	for i := range roots {
		if roots[i].Kind != Null {
			parsed.Docs = append(parsed.Docs, Doc{f, &roots[i], syntax})
		}
	}
	return parsed, nil
}

var (
	protoTextExtensions = []string{".pb_text", ".pbtxt", ".textproto", ".txtpb", ".prototxt", ".textpb"}
	// protoTextMessage matches a line that opens a message, as no YAML does.
	protoTextMessage = regexp.MustCompile(`(?m)^(\w+: *"[^"\n]*" +)*\w+( *[{<]|: *[{<] *\r?$|: *\{ *\w+: *"[^"\n]*" +\w)`)
)

func parseText(ext, text string) ([]Node, Syntax, []Quirk, *SyntaxError) {
	namedYAML := ext == ".yaml" || ext == ".yml"
	if startsLikeJSON(text) {
		return parseBracketed(text, namedYAML, ext == ".json")
	}
	namedText := slices.Contains(protoTextExtensions, ext)
	var textErr *SyntaxError
	if namedText || protoTextMessage.MatchString(text[:min(len(text), 512)]) {
		var roots []Node
		if roots, textErr = parseProtoText(text); textErr == nil {
			return roots, ProtoText, nil, nil
		}
	}
	roots, err := parseYAML(text)
	if namedText && (err != nil || len(roots) == 0 || roots[0].Kind != Map) {
		return nil, ProtoText, nil, textErr
	}
	var quirks []Quirk
	if ext == ".json" && err == nil && len(roots) > 0 {
		quirks = []Quirk{{NotJSON, Span{roots[0].Start, roots[0].Start + 1}}}
	}
	return roots, YAML, quirks, err
}

func startsLikeJSON(text string) bool {
	p := jsonParser{scanner: scanner{text: text}}
	p.space()
	return p.peek() == '{' || p.peek() == '['
}

// parseBracketed reads text that may be JSON or YAML's flow style. Envoy picks
// its reader by the file's name, so JSON in a .yaml file follows YAML's rules.
func parseBracketed(text string, namedYAML, namedJSON bool) ([]Node, Syntax, []Quirk, *SyntaxError) {
	roots, quirks, err := parseJSON(text)
	switch {
	case err == nil && namedYAML:
		for i := range roots {
			roots[i].Walk(retypeAsYAML)
		}
		return roots, YAML, slices.DeleteFunc(quirks, func(q Quirk) bool { return text[q.Start] != '/' }), nil
	case err == nil || err.Limit || namedJSON:
		return roots, JSON, quirks, err
	}
	// Flow YAML has bare words. Text with quoted keys only is broken JSON, which
	// a YAML reader would often accept and misread.
	if !namedYAML && !slices.ContainsFunc(quirks, func(q Quirk) bool { return q.Kind == LooseQuoting }) {
		return nil, JSON, nil, err
	}
	roots, yamlErr := parseYAML(text)
	if yamlErr != nil && len(quirks) == 0 {
		return nil, JSON, nil, err
	}
	return roots, YAML, nil, yamlErr
}

func retypeAsYAML(n *Node) bool {
	if n.Kind == Number {
		n.Kind = PlainScalar(n.Text).Kind
	}
	return true
}
