package source

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/lazy"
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

// Doc is a tree, with the file and the syntax that it was read from.
type Doc struct {
	File   *File
	Root   *Node
	Syntax Syntax
	Reader Reader
}

// Reader is the program that turns a tree into Envoy's messages.
type Reader uint8

// The readers.
const (
	// Envoy is still to load it.
	Envoy Reader = iota
	// RunningEnvoy has loaded it, and has written it out in a config dump.
	RunningEnvoy
	// Istio reads a patch with the jsonpb package of golang/protobuf.
	Istio
	// EnvoyGateway reads a patch with protojson.
	EnvoyGateway
)

// IsControlPlane reports whether the program reads a patch before Envoy does.
func (r Reader) IsControlPlane() bool { return r == Istio || r == EnvoyGateway }

// String names the program for a message.
func (r Reader) String() string { return [...]string{"Envoy", "Envoy", "Istio", "Envoy Gateway"}[r] }

// At returns the part of d that is rooted at n.
func (d Doc) At(n *Node) Doc {
	d.Root = n
	return d
}

// QuirkKind is a way in which a file departs from what Envoy's reader accepts.
type QuirkKind uint8

// The quirks that Parse reads past.
const (
	// Comment is a comment in JSON.
	Comment QuirkKind = iota
	// TrailingComma is a comma before a closing bracket in JSON.
	TrailingComma
	// LooseQuoting is a bare key or single quotes in JSON.
	LooseQuoting
	// NotJSON is YAML in a file whose name ends in .json.
	NotJSON
	// QuestionMark is an unquoted YAML value with a ? in it, inside {...} or [...].
	QuestionMark
	// Tab is a tab on a blank line or before a comment, after an unquoted YAML value.
	Tab
	// LeadingComma is a comma in the first column of YAML.
	LeadingComma
	// SplitKey is a key inside YAML's {...} that is not on one line with its colon.
	SplitKey
	// SurrogatePair is JSON's escape for a character past U+FFFF, in YAML.
	SurrogatePair
	// MixedLineEnds is a line of YAML after a lone CR where others end in LF, or the reverse.
	MixedLineEnds
	// EmptyDocument is a first YAML document with nothing in it, before another.
	EmptyDocument
)

// Quirk is one such departure, and where it is.
type Quirk struct {
	Kind QuirkKind
	Span
}

// Parsed is the documents of one text.
type Parsed struct {
	// Docs leaves out the documents that are empty.
	Docs   []Doc
	Quirks []Quirk
	// Overlooked is a mistake that Envoy's YAML reader does not notice: one after
	// the first document, or a quote that is never closed. Docs has what was read.
	Overlooked *SyntaxError
}

// parseResult is what a parser makes of a text.
type parseResult struct {
	roots      []Node
	syntax     Syntax
	quirks     []Quirk
	overlooked *SyntaxError
	// anchored lists the values that have a YAML anchor.
	anchored []Span
}

// Parse reads the file in the syntax that its content shows. Any mistake is an error.
func (f *File) Parse() (Parsed, *SyntaxError) {
	parsed, err := f.ParseLikeEnvoy()
	return parsed, cmp.Or(err, parsed.Overlooked)
}

// ParseLikeEnvoy is Parse, but leaves a mistake that Envoy overlooks to the caller.
func (f *File) ParseLikeEnvoy() (Parsed, *SyntaxError) {
	return f.parse(input{text: f.Text, literal: f.Literal})
}

// ParseForEditing is Parse, but keeps the members that have the tag !ignore.
func (f *File) ParseForEditing() (Parsed, *SyntaxError) {
	parsed, err := f.parse(input{text: f.Text, literal: f.Literal, keepsIgnored: true})
	return parsed, cmp.Or(err, parsed.Overlooked)
}

func (f *File) parse(in input) (Parsed, *SyntaxError) {
	r, err := parseText(f.Name, in)
	if err != nil {
		return Parsed{}, err
	}
	return f.adopt(r), nil
}

// adopt makes documents of a result whose positions point into f.
func (f *File) adopt(r parseResult) Parsed {
	f.frozen.add(r.anchored...)
	parsed := Parsed{Quirks: r.quirks, Overlooked: r.overlooked}
	for i := range r.roots {
		if r.roots[i].Kind != Null {
			parsed.Docs = append(parsed.Docs, Doc{File: f, Root: &r.roots[i], Syntax: r.syntax})
		}
	}
	if len(parsed.Docs) > 0 && r.roots[0].Kind == Null {
		end := r.roots[0].End
		marker := Span{max(end-int32(len("---")), 0), end}
		parsed.Quirks = append(parsed.Quirks, Quirk{EmptyDocument, marker})
	}
	return parsed
}

var (
	protoTextExtensions = []string{".pb_text", ".pbtxt", ".textproto", ".txtpb", ".prototxt", ".textpb"}
	// protoTextMessage matches a line that opens a message, as no YAML does.
	protoTextMessage = lazy.Regexp(`(?m)^(\w+: *"[^"\n]*" +)*\w+` + // some strings, then a name
		`( *[{<]` + // name {
		`|: *[{<] *\r?$` + // name: { at the end of a line
		`|: *\{ *\w+: *"[^"\n]*" +\w)`) // name: { a: "x" b, without a comma
)

func parseText(name string, in input) (parseResult, *SyntaxError) {
	return withinLimits(in, func(in input) (parseResult, *SyntaxError) { return parseBySyntax(name, in) })
}

// withinLimits runs a parser. It refuses a text with too many values before it has kept any.
func withinLimits(in input, parse func(input) (parseResult, *SyntaxError)) (parseResult, *SyntaxError) {
	if mayHoldTooMany(in.text) {
		counting := in
		counting.onlyCounts = true
		if _, err := parse(counting); err != nil && err.Limit {
			return parseResult{}, err
		}
	}
	return parse(in)
}

// mayHoldTooMany reports whether a text has so many marks between values that it pays to count those first.
func mayHoldTooMany(text string) bool {
	if len(text) <= maxValues {
		return false
	}
	marks := 0
	for _, mark := range []string{",", ":", "[", "{", "-", "?"} {
		marks += strings.Count(text, mark)
	}
	return marks > maxValues
}

func parseBySyntax(name string, in input) (parseResult, *SyntaxError) {
	text := in.text
	ext := strings.ToLower(filepath.Ext(name))
	if startsLikeJSON(in) {
		return parseBracketed(in, ext)
	}
	namedText := slices.Contains(protoTextExtensions, ext)
	var textErr *SyntaxError
	if namedText || opensProtoTextMessage(text) {
		var roots []Node
		roots, textErr = parseProtoText(in)
		if textErr == nil {
			return parseResult{roots: roots, syntax: ProtoText}, nil
		}
	}
	r, err := parseYAML(in)
	isYAMLMap := err == nil && len(r.roots) > 0 && r.roots[0].Kind == Map
	if namedText && !isYAMLMap {
		return parseResult{}, textErr
	}
	if ext == ".json" && len(r.roots) > 0 {
		r.quirks = []Quirk{{NotJSON, Span{r.roots[0].Start, r.roots[0].Start + 1}}}
	}
	return r, err
}

// opensProtoTextMessage reports whether one of a text's first lines opens a message.
func opensProtoTextMessage(text string) bool {
	const searched = 512
	for line := range strings.Lines(text[:min(len(text), searched)]) {
		// This spares most lines of YAML the regex.
		mayOpen := strings.IndexByte(" -#", line[0]) < 0 && strings.ContainsAny(line, "{<")
		if mayOpen && protoTextMessage().MatchString(line) {
			return true
		}
	}
	return false
}

func startsLikeJSON(in input) bool {
	p := jsonParser{scanner: scanner{input: in}}
	p.space()
	return (p.peek() == '{' || p.peek() == '[') && p.placeholderAt(p.rest()) == 0
}

// parseBracketed reads text that may be JSON or YAML's flow style. Envoy picks
// its reader by the file's name, so JSON in a .yaml file follows YAML's rules.
func parseBracketed(in input, ext string) (parseResult, *SyntaxError) {
	roots, quirks, err := parseJSON(in)
	if err != nil && err.Limit {
		return parseResult{}, err
	}
	if ext == ".yaml" || ext == ".yml" {
		return parseBracketedYAML(in, parseResult{roots: roots, quirks: quirks}, err)
	}
	// Flow YAML has bare words. Text with quoted keys only is broken JSON, which
	// a YAML reader would often accept and misread.
	loose := slices.ContainsFunc(quirks, func(q Quirk) bool { return q.Kind == LooseQuoting })
	if err == nil || ext == ".json" || !loose {
		return parseResult{roots: roots, syntax: JSON, quirks: quirks}, err
	}
	return parseYAML(in)
}

// parseBracketedYAML is parseYAML, except that it reads JSON with // or /* comments as JSON.
func parseBracketedYAML(in input, asJSON parseResult, jsonErr *SyntaxError) (parseResult, *SyntaxError) {
	comments := slices.DeleteFunc(slices.Clone(asJSON.quirks), func(q Quirk) bool {
		return in.text[q.Start] != '/'
	})
	if jsonErr == nil && len(comments) > 0 {
		for i := range asJSON.roots {
			asJSON.roots[i].Walk(retypeAsYAML)
		}
		return parseResult{roots: asJSON.roots, syntax: YAML, quirks: comments}, nil
	}
	r, err := parseYAML(in)
	// The JSON reader has clearer messages for broken JSON.
	if err != nil && jsonErr != nil && len(asJSON.quirks) == 0 {
		return r, jsonErr
	}
	return r, err
}

func retypeAsYAML(n *Node) bool {
	if n.Kind == Number {
		n.Kind = PlainScalar(n.Text).Kind
	}
	return true
}
