package input

import (
	"slices"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// File is an input that has been parsed. Its tables are still to be read.
type File struct {
	Text      *source.File
	Options   Options
	Documents []*container.Document
	Tables    []*container.Table
	// Units are the resources around the tables that lint judges.
	Units []*container.Unit
	// Diagnostics and Skipped are as in ir.File.
	Diagnostics []ir.Diagnostic
	Skipped     []string
	// IsChecked is set if it has patches or rejected updates, which lint checks even without a unit.
	IsChecked bool
	// NoTable is set if there is no table. Such a file may still lead to some.
	NoTable *Error

	// read holds the tables that have been read.
	read map[*container.Table]*ir.Table
}

// Open parses an input and finds its tables.
func Open(name string, data []byte, options Options) (*File, *Error) {
	if err := options.Check(); err != nil {
		return nil, newError(&source.File{Name: name}, ruleid.InvalidValue, err.Error(), "")
	}
	text, parsed, failure := parse(name, data, options)
	if failure != nil {
		return openBlocks(failure, options)
	}
	return newFile(text, parsed, container.Find(parsed, options.domains()), options)
}

// openBlocks is for a file that cannot be parsed. If that is a template, a config that it holds in
// a string may still be readable, as in a chart's ConfigMap.
func openBlocks(failure *Error, options Options) (*File, *Error) {
	text, hasText := failure.Source.(*source.File)
	if !hasText || !isTemplate(text, text.Text) {
		return nil, failure
	}
	parsed, rest := text.ParseBlocks()
	found := container.Find(parsed, options.domains())
	if len(found.Tables) == 0 && len(found.Units) == 0 {
		return nil, failure
	}
	file, inner := newFile(text, parsed, found, options)
	text.Secrets = func() []source.Secret { return append(secret.InFile(text), secret.InText(text.Text)...) }
	if file != nil && container.LooksLikeRoutes(rest) {
		file.reportUnread(failure)
		file.tidySkipped()
		if file.NoTable != nil {
			file.NoTable.Skipped = file.Skipped
		}
	}
	return file, inner
}

// OpenTree is Open for the tree of a message that a program has built.
func OpenTree(name string, root *source.Node, options Options) (*File, *Error) {
	text := &source.File{Name: name, Literal: true}
	parsed := source.Parsed{Docs: []source.Doc{{File: text, Root: root}}}
	return newFile(text, parsed, container.Find(parsed, options.domains()), options)
}

// newFile keeps what has been found in a text.
func newFile(text *source.File, parsed source.Parsed, found container.Result, options Options) (*File, *Error) {
	for _, doc := range found.Documents {
		text.Roots = append(text.Roots, doc.Root)
	}
	text.Secrets = secretsOf(text, found.Broken)
	file := &File{
		Text:        text,
		Options:     options,
		Documents:   found.Documents,
		Tables:      found.Tables,
		Skipped:     found.Skipped,
		Diagnostics: found.Findings,
		IsChecked:   found.HasPatches || len(found.Findings) > 0,
	}
	text.Scrub(file.Diagnostics)
	file.keepUnits(found.Units)
	if options.SkipUnrelated {
		file.skipGuesses()
	}
	if failure := file.reportBroken(found.Broken); failure != nil {
		return nil, failure
	}
	if len(file.Tables) == 0 && options.From != "" && !options.SkipUnrelated {
		file.Tables = container.Assume(parsed, options.From)
	}
	file.tidySkipped()
	if len(file.Tables) == 0 {
		file.NoTable = file.noTable(parsed)
	}
	// A file that may be another tool's must not be changed.
	if slices.ContainsFunc(file.Tables, func(t *container.Table) bool { return t.Guess }) {
		text.Freeze()
	}
	return file, nil
}

func secretsOf(text *source.File, documents []container.Broken) func() []source.Secret {
	return func() []source.Secret {
		found := secret.InFile(text)
		for _, broken := range documents {
			found = append(found, secret.NearError(text.Text, broken.Node.Span, broken.Err.Start)...)
		}
		return found
	}
}

// reportBroken reports the documents inside strings that cannot be parsed. It returns the
// error of one if that leaves the file without a table.
func (f *File) reportBroken(documents []container.Broken) *Error {
	for _, broken := range documents {
		failure := syntaxError(f.Text, broken.Node.Text, broken.Err)
		if !f.mayBeSkipped(failure) && len(f.Tables) == 0 && len(f.Units) == 0 {
			return failure
		}
		f.reportUnread(failure)
	}
	return nil
}

func (f *File) mayBeSkipped(part *Error) bool { return part.Unrelated && f.Options.SkipUnrelated }

// reportUnread says that a part of the file cannot be read.
func (f *File) reportUnread(part *Error) {
	if f.mayBeSkipped(part) {
		f.Skipped = append(f.Skipped, part.Skipped...)
	} else {
		f.Diagnostics = append(f.Diagnostics, part.Diagnostic)
	}
}

func (f *File) tidySkipped() {
	slices.Sort(f.Skipped)
	f.Skipped = slices.Compact(f.Skipped)
}

// skipGuesses keeps the tables that are clearly Envoy's. A guess is good enough only
// in a file that the user has named.
func (f *File) skipGuesses() {
	f.Tables = slices.DeleteFunc(f.Tables, func(t *container.Table) bool {
		if t.Guess && t.HasHosts() {
			f.Skipped = append(f.Skipped, container.SkipGuess)
		}
		return t.Guess
	})
}

func parse(name string, data []byte, options Options) (*source.File, source.Parsed, *Error) {
	if len(data) > source.MaxFileSize {
		return nil, source.Parsed{}, tooLarge(name, data)
	}
	text, isText := source.NewFile(name, data)
	text.Literal = options.NoPlaceholders
	if !isText {
		parsed, ok := container.FromBinary(text, data, options.From)
		if !ok {
			return nil, parsed, otherBinary(text)
		}
		return text, parsed, nil
	}
	parsed, err := text.ParseLikeEnvoy()
	if err == nil && parsed.Overlooked != nil {
		// In a template, what Envoy would overlook is more likely a part that is still to be rendered.
		if container.Fatal(parsed) != nil || isTemplate(text, text.Text) {
			err = parsed.Overlooked
		}
	}
	if err != nil {
		whole := source.Span{End: int32(len(text.Text))}
		text.Secrets = func() []source.Secret { return secret.NearError(text.Text, whole, err.Start) }
		return nil, parsed, syntaxError(text, text.Text, err)
	}
	return text, parsed, nil
}
