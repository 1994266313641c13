// Package compile is the library's front door. It loads route tables from any
// container and dialect into the IR, and writes them as v3.
package compile

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/attr"
	"github.com/routec/routec/internal/container"
	"github.com/routec/routec/internal/decode"
	"github.com/routec/routec/internal/parallel"
	"github.com/routec/routec/internal/ruleid"
	"github.com/routec/routec/internal/secret"
	"github.com/routec/routec/internal/source"
	"github.com/routec/routec/internal/upgrade"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	v3 "github.com/routec/routec/v3"
)

// Options say how to read an input. The zero value detects everything.
type Options struct {
	// From overrides the detection of each table's dialect.
	From ir.Dialect
	// KeepV3 makes an exception to From for tables that are sound v3 in a
	// v3-typed container, as in a file that is half migrated.
	KeepV3 bool
	// Domains are for input that has none: attribute routes and bare lists of
	// routes. The default is "*".
	Domains []string
	// Runtime values go over those of a bootstrap. A fraction is written "5/10000".
	Runtime map[string]string
}

// Input is the content of a file and its name, whose extension says by which of
// Envoy's readers it is judged.
type Input struct {
	Name string
	Data []byte
}

// InputError is an input that holds nothing to work on.
type InputError struct {
	ir.Diagnostic
	// Unrelated is set when the input does not seem meant as a route table, or
	// is a template of one.
	Unrelated bool
	Source    ir.Source
}

func (e *InputError) Error() string { return fmt.Sprintf("%s: %s", e.Location, e.Message) }

// Load reads the tables in one input. Mistakes inside a table are among its
// Diagnostics. The error is always an *InputError.
func Load(name string, data []byte, options Options) (*ir.File, error) {
	files, err := LoadAll([]Input{{name, data}}, options)
	if err != nil {
		return nil, err
	}
	return files[0], nil
}

// LoadAll is Load for several inputs, whose attribute routes merge by route
// group. The merged tables belong to the first file that has such routes.
func LoadAll(inputs []Input, options Options) ([]*ir.File, error) {
	if len(options.Domains) == 0 {
		options.Domains = []string{"*"}
	}
	files := make([]*ir.File, len(inputs))
	var attrs []*container.Table
	var attrFile *ir.File
	for i, input := range inputs {
		file, found, err := open(input, options)
		if err != nil {
			return nil, err
		}
		tables := make([]*ir.Table, len(found))
		parallel.For(len(found), func(j int) { tables[j] = lower(found[j], options) })
		for j, t := range tables {
			if t == nil {
				attrs, attrFile = append(attrs, found[j]), cmp.Or(attrFile, file)
			} else {
				file.Tables = append(file.Tables, t)
			}
		}
		files[i] = file
	}
	if attrFile != nil {
		addAttr(attrFile, attrs, options)
	}
	return files, nil
}

func addAttr(file *ir.File, found []*container.Table, options Options) {
	var docs []source.Doc
	var shared []ir.Diagnostic
	for _, t := range found {
		docs, shared = append(docs, t.Doc), append(shared, formFindings(t, ir.Attr)...)
	}
	tables, findings := attr.Read(docs, options.Domains)
	shared = append(shared, findings...)
	for _, doc := range docs {
		doc.File.ScrubAll(shared)
	}
	if len(tables) == 0 {
		file.Diagnostics = append(file.Diagnostics, shared...)
	}
	for _, t := range tables {
		t.Diagnostics, t.Surroundings.Runtime = append(t.Diagnostics, shared...), options.Runtime
	}
	file.Tables = append(file.Tables, tables...)
}

// FromMessage makes a table of a message that a program has built, so that it
// can be linted, simulated and compared. The table holds a copy. Its findings
// have a Path in place of a line.
func FromMessage(config *routev3.RouteConfiguration, options Options) *ir.Table {
	doc := source.Doc{File: &source.File{Name: config.GetName()}, Root: new(decode.Encoder{}.Tree(config))}
	return v3.Read(doc, ir.Surroundings{Runtime: options.Runtime})
}

// Modernize returns a table with deprecated fields moved to their successors,
// wherever behaviour stays the same. A table with other errors is returned as it is.
func Modernize(t *ir.Table) *ir.Table {
	mendable := func(d ir.Diagnostic) bool { return d.Rule == ruleid.RetiredField }
	if t.Dialect != ir.V3 || blocked(slices.DeleteFunc(lint.Errors(t), mendable)) {
		return t
	}
	return upgrade.Modernize(t)
}

// open parses an input and finds its tables.
func open(input Input, options Options) (*ir.File, []*container.Table, error) {
	text, parsed, err := parse(input, options.From)
	if err != nil {
		return nil, nil, err
	}
	found := container.Find(parsed, options.Domains)
	text.Roots = found.Roots
	text.Secrets = func() (secrets []source.Secret) {
		for _, root := range text.Roots {
			secrets = append(secrets, secret.InTree(root)...)
		}
		for _, broken := range found.Broken {
			secrets = append(secrets, secret.InText(text.Raw(broken.Node.Span), broken.Node.Start)...)
		}
		return secrets
	}
	file := &ir.File{Name: input.Name, Source: text}
	for _, broken := range found.Broken {
		failure := syntaxError(text, broken.Node.Text, broken.Err)
		if len(found.Tables) == 0 {
			return nil, nil, failure
		}
		file.Diagnostics = append(file.Diagnostics, failure.Diagnostic)
	}
	if len(found.Tables) == 0 && options.From != "" {
		found.Tables = container.Assume(parsed, options.From)
	}
	if len(found.Tables) == 0 {
		return nil, nil, noTable(text, parsed)
	}
	for _, t := range found.Tables {
		t.Surroundings.Runtime = maps.Collect(maps.All(t.Surroundings.Runtime))
		maps.Copy(t.Surroundings.Runtime, options.Runtime)
	}
	return file, found.Tables, nil
}

func parse(input Input, from ir.Dialect) (*source.File, source.Parsed, error) {
	if len(input.Data) > source.MaxFileSize {
		return nil, source.Parsed{}, tooLarge(input)
	}
	text, isText := source.NewFile(input.Name, input.Data)
	if !isText {
		parsed, ok := container.FromBinary(text, input.Data, from)
		if !ok {
			return nil, parsed, unusable(text, ruleid.Syntax, "this is a binary file, and not a route table in protobuf form", "", true)
		}
		return text, parsed, nil
	}
	parsed, err := text.Parse()
	if err != nil {
		text.Secrets = func() []source.Secret { return secret.InText(text.Text, 0) }
		return nil, parsed, syntaxError(text, text.Text, err)
	}
	return text, parsed, nil
}

func unusable(file *source.File, rule, message, help string, unrelated bool) *InputError {
	return &InputError{Diagnostic: file.Finding(source.Span{}, ir.Error, rule, message, help), Unrelated: unrelated}
}

var templateMark = regexp.MustCompile(`\{\{[^{"]|\{%|<%|(?m)^ *\$\{?[A-Z_]+\}?\r?$`)

// syntaxCauses name what is hard to see on a line that cannot be parsed.
var syntaxCauses = []struct {
	shows func(line string) bool
	help  string
}{
	{func(line string) bool { return strings.HasPrefix(strings.TrimLeft(line, " "), "\t") }, "this line starts with a tab; YAML is indented with spaces"},
	{func(line string) bool { return strings.Contains(line, "\u00a0") }, "this line has a no-break space, as text from a web page may; use an ordinary one"},
	{func(line string) bool { return strings.ContainsAny(line, "“”") }, "this line has curly quotes; use straight ones"},
	{func(line string) bool { return strings.HasPrefix(line, "```") }, "remove the Markdown fence"},
}

func syntaxError(file *source.File, text string, err *source.SyntaxError) *InputError {
	failure := &InputError{file.Finding(err.Span, ir.Error, ruleid.Syntax, err.Message, ""), !container.LooksLikeRoutes(text), file}
	line := file.Raw(file.LineSpan(failure.Line))
	for _, cause := range syntaxCauses {
		if !err.Limit && cause.shows(line) && (!strings.Contains(cause.help, "YAML") || strings.Contains(err.Message, "YAML")) {
			failure.Help = cause.help
		}
	}
	if !err.Limit && file.Guessed(file.LineSpan(failure.Line)) {
		failure.Help = "this line is not valid UTF-8; save the file as UTF-8"
	}
	if !err.Limit && templateMark.MatchString(text) {
		failure.Message, failure.Unrelated = "this is a template, and cannot be read until it is rendered", true
		failure.Help = "render it and pipe it in, as in: helm template . | routec lint -"
	}
	return failure
}

func noTable(file *source.File, parsed source.Parsed) *InputError {
	message, help := "there is no route table in this file", ""
	switch {
	case len(parsed.Docs) == 0:
		message = "the file is empty"
	case strings.Contains(file.Text, "route_config_name") || strings.Contains(file.Text, "routeConfigName"):
		help = "it fetches its routes by RDS; name the RDS file, or a config dump"
	case templateMark.MatchString(file.Text):
		help = "if it is a template, render it and pipe it in"
	case slices.ContainsFunc(parsed.Docs, func(doc source.Doc) bool { return doc.Root.Kind >= source.Map }):
		help = "routec looks for virtual_hosts, a virtual host, a list of routes or attribute routes"
	}
	return unusable(file, ruleid.NoTable, message, help, true)
}
