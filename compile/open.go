package compile

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/walk"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/dialect/upgrade"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// open parses an input and finds its tables.
func open(input Input, options Options) (*ir.File, []*container.Table, error) {
	if options.FromEnvoyVersion != "" {
		if _, err := upgrade.ParseRelease(options.FromEnvoyVersion); err != nil {
			return nil, nil, unusable(&source.File{Name: input.Name}, ruleid.InvalidValue, err.Error(), "", false)
		}
	}
	text, parsed, failure := parse(input, options.From)
	if failure != nil {
		return nil, nil, failure
	}
	found := container.Find(parsed, options.Domains)
	text.Roots = found.Roots
	text.Secrets = func() []source.Secret { return secret.InFile(text, found.BrokenSpans()...) }
	file := &ir.File{Name: input.Name, Source: text, Skipped: found.Skipped}
	tables := claim(file, found.Tables, options)
	for _, broken := range found.Broken {
		failure := syntaxError(text, broken.Node.Text, broken.Err)
		switch {
		case failure.Unrelated && options.SkipUnrelated:
			file.Skipped = append(file.Skipped, failure.Skipped...)
		case len(tables) == 0:
			return nil, nil, failure
		default:
			file.Diagnostics = append(file.Diagnostics, failure.Diagnostic)
		}
	}
	if len(tables) == 0 && options.From != "" && !options.SkipUnrelated {
		tables = container.Assume(parsed, options.From)
	}
	file.Skipped = slices.Compact(slices.Sorted(slices.Values(file.Skipped)))
	if len(tables) == 0 {
		return nil, nil, noTable(text, parsed, file.Skipped)
	}
	for _, t := range tables {
		if t.Guess {
			text.Freeze()
		}
		t.Surroundings.FromEnvoyVersion = options.FromEnvoyVersion
		t.Surroundings.Runtime = maps.Collect(maps.All(t.Surroundings.Runtime))
		maps.Copy(t.Surroundings.Runtime, options.Runtime)
	}
	return file, tables, nil
}

// claim returns the tables to read. A guess is good enough only in a file that the user has named.
func claim(file *ir.File, tables []*container.Table, options Options) []*container.Table {
	if !options.SkipUnrelated {
		return tables
	}
	return slices.DeleteFunc(tables, func(t *container.Table) bool {
		if t.Guess && t.HasHosts() {
			file.Skipped = append(file.Skipped, container.SkipGuess)
		}
		return t.Guess
	})
}

func parse(input Input, from ir.Dialect) (*source.File, source.Parsed, *InputError) {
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
	parsed, err := text.ParseLikeEnvoy()
	// In a template, what Envoy would overlook is more likely a part that is still to be rendered.
	if err == nil && parsed.Overlooked != nil && (container.Fatal(parsed) != nil || isTemplate(text.Name, text.Text)) {
		err = parsed.Overlooked
	}
	if err != nil {
		text.Secrets = func() []source.Secret { return secret.InText(text.Text) }
		return nil, parsed, syntaxError(text, text.Text, err)
	}
	return text, parsed, nil
}

func unusable(file *source.File, rule, message, help string, unrelated bool) *InputError {
	return &InputError{Diagnostic: file.Finding(source.Span{}, ir.Error, rule, message, help), Unrelated: unrelated}
}

// templateMark finds the actions of Helm, Jinja, ERB and Terraform, and a variable
// that stands for whole lines.
var templateMark = regexp.MustCompile(`\{\{[^{"]|\{%|<%|%\{[ ~]|(?m)^[ \t]*\$[{(A-Z_]`)

func isTemplate(name, text string) bool {
	return walk.IsTemplate(name) || templateMark.MatchString(text)
}

// syntaxError reports text that cannot be parsed: a whole file, or one inside a string.
func syntaxError(file *source.File, text string, err *source.SyntaxError) *InputError {
	if !err.Limit && isTemplate(file.Name, text) {
		return templateError(file, text, err.Span)
	}
	failure := &InputError{Diagnostic: file.SyntaxFinding(err), Source: file, Unrelated: !container.LooksLikeEnvoy(text)}
	if failure.Unrelated && container.LooksLikeHosts(text) {
		failure.Skipped = []string{container.SkipGuess}
	}
	return failure
}

func templateError(file *source.File, text string, at source.Span) *InputError {
	found := file.Finding(at, ir.Error, ruleid.Syntax, "this is a template, and cannot be read until it is rendered",
		"render it and pipe it in, as in: helm template . | routec lint -")
	failure := &InputError{Diagnostic: found, Source: file, Unrelated: true}
	if container.LooksLikeRoutes(text) {
		failure.Skipped = []string{container.SkipTemplate}
	}
	return failure
}

func noTable(file *source.File, parsed source.Parsed, skipped []string) *InputError {
	failure := unusable(file, ruleid.NoTable, "there is no route table in this file", "", true)
	failure.Skipped = skipped
	switch {
	case len(parsed.Docs) == 0:
		failure.Message = "the file is empty"
	case len(skipped) > 0:
		failure.Help = "it holds " + skipped[0]
	case strings.Contains(file.Text, "route_config_name") || strings.Contains(file.Text, "routeConfigName"):
		failure.Help = "it fetches its routes by RDS; name the RDS file, or a config dump"
	case isTemplate(file.Name, file.Text):
		failure.Help = "if it is a template, render it and pipe it in"
		if container.LooksLikeEnvoy(file.Text) {
			failure.Skipped = []string{container.SkipTemplate}
		}
	case slices.ContainsFunc(parsed.Docs, func(doc source.Doc) bool { return !doc.Root.Kind.IsScalar() }):
		failure.Help = "routec looks for virtual_hosts, a virtual host, a list of routes or attribute routes"
	}
	return failure
}
