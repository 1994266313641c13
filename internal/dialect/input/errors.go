package input

import (
	"fmt"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/walk"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Error is an input that holds nothing to work on. Package compile converts it to its
// InputError, which describes the fields.
type Error struct {
	ir.Diagnostic
	Unrelated bool
	Source    ir.Source
	Skipped   []string
}

func (e *Error) Error() string { return fmt.Sprintf("%s: %s", e.Location, e.Message) }

// newError returns an error about a whole file.
func newError(file *source.File, rule, message, help string) *Error {
	return &Error{Diagnostic: file.Finding(source.Span{}, ir.Error, rule, message, help)}
}

// tooLarge returns the error for a file over the size limit, given its start.
func tooLarge(name string, data []byte) *Error {
	const searched = 1 << 20
	message := fmt.Sprintf("the file is over the size limit of %d MiB", source.MaxFileSize>>20)
	help := "for a config dump, fetch only the routes: /config_dump?resource=dynamic_route_configs"
	failure := newError(&source.File{Name: name}, ruleid.Syntax, message, help)
	failure.Unrelated = !container.LooksLikeEnvoy(string(data[:min(len(data), searched)]))
	return failure
}

func otherBinary(file *source.File) *Error {
	failure := newError(file, ruleid.Syntax, "this is a binary file, and not a route table in protobuf form", "")
	failure.Unrelated = true
	return failure
}

// templateMark finds the actions of Helm, Jinja, ERB and Terraform, and a variable
// that stands for whole lines.
var templateMark = lazy.Regexp(`\{\{[^{"]|\{%|<%|%\{[ ~]|(?m)^[ \t]*\$[{(A-Z_]`)

// isTemplate reports whether some text of a file is still to be rendered.
func isTemplate(file *source.File, text string) bool {
	return !file.Literal && (walk.IsTemplate(file.Name) || hasTemplateMark(text))
}

// hasTemplateMark spares most files the regex. A walk asks this of every other tool's file.
func hasTemplateMark(text string) bool {
	mayHaveOne := strings.ContainsAny(text, "$%") || strings.Contains(text, "{{")
	return mayHaveOne && templateMark().MatchString(text)
}

// IsBrokenText reports whether the error is that a text, which is no template, cannot be parsed.
func (e *Error) IsBrokenText() bool {
	file, hasText := e.Source.(*source.File)
	return hasText && !isTemplate(file, file.Text)
}

// syntaxError reports text that cannot be parsed: a whole file, or one inside a string.
func syntaxError(file *source.File, text string, err *source.SyntaxError) *Error {
	if !err.Limit && isTemplate(file, text) {
		return templateError(file, text, err.Span)
	}
	failure := &Error{
		Diagnostic: file.SyntaxFinding(err),
		Source:     file,
		Unrelated:  !container.LooksLikeEnvoy(text),
	}
	if failure.Unrelated && container.LooksLikeHosts(text) {
		failure.Skipped = []string{container.SkipGuess}
	}
	return failure
}

func templateError(file *source.File, text string, at source.Span) *Error {
	message := "this is a template, and cannot be read until it is rendered"
	help := "render it and pipe it in, as in: helm template . | routec lint -"
	failure := &Error{
		Diagnostic: file.Finding(at, ir.Error, ruleid.Syntax, message, help),
		Source:     file,
		Unrelated:  true,
	}
	if container.LooksLikeRoutes(text) {
		failure.Skipped = []string{container.SkipTemplate}
	}
	return failure
}

func (f *File) noTable(parsed source.Parsed) *Error {
	file := f.Text
	skipped := f.Skipped
	failure := newError(file, ruleid.NoTable, "there is no route table in this file", "")
	failure.Unrelated = true
	failure.Skipped = skipped
	isCollection := func(doc source.Doc) bool { return !doc.Root.Kind.IsScalar() }
	switch {
	case len(parsed.Docs) == 0:
		failure.Message = "the file is empty"
	case len(skipped) > 0:
		failure.Help = "it holds " + skipped[0]
	case strings.Contains(file.Text, "route_config_name") || strings.Contains(file.Text, "routeConfigName"):
		failure.Help = "it fetches its routes by RDS; name the RDS file, or a config dump"
	case isTemplate(file, file.Text):
		failure.Help = "if it is a template, render it and pipe it in"
		if len(f.Units) == 0 && container.LooksLikeEnvoy(file.Text) {
			failure.Skipped = []string{container.SkipTemplate}
		}
	case slices.ContainsFunc(parsed.Docs, isCollection):
		failure.Help = "routec looks for virtual_hosts, a virtual host, a list of routes or attribute routes"
	}
	return failure
}
