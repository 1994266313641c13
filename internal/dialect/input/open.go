package input

import (
	"fmt"
	"maps"
	"slices"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/dialect/upgrade"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Options say how to read an input. They are those of package compile.
type Options struct {
	From             ir.Dialect
	Domains          []string
	Runtime          map[string]string
	FromEnvoyVersion string
	SkipUnrelated    bool
	NoPlaceholders   bool
}

// Check returns an error for a dialect or a release that does not exist.
func (o Options) Check() error {
	if o.From != "" && !slices.Contains(everyReader, o.From) {
		return fmt.Errorf("there is no dialect %q; use v1, v2, v3 or attr", o.From)
	}
	if o.FromEnvoyVersion == "" {
		return nil
	}
	_, err := upgrade.ParseRelease(o.FromEnvoyVersion)
	return err
}

func (o Options) domains() []string {
	if len(o.Domains) == 0 {
		return []string{"*"}
	}
	return o.Domains
}

// Open parses an input and finds its tables, which are still to be read.
func Open(name string, data []byte, options Options) (*ir.File, []*container.Table, *Error) {
	if err := options.Check(); err != nil {
		return nil, nil, newError(&source.File{Name: name}, ruleid.InvalidValue, err.Error(), "")
	}
	text, parsed, failure := parse(name, data, options)
	if failure != nil {
		return nil, nil, failure
	}
	found := container.Find(parsed, options.domains())
	text.Roots = found.Roots
	text.Secrets = func() []source.Secret { return secret.InFile(text, found.BrokenSpans()...) }
	file := &ir.File{Name: name, Source: text, Skipped: found.Skipped}
	tables := found.Tables
	if options.SkipUnrelated {
		tables = skipGuesses(file, tables)
	}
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
	slices.Sort(file.Skipped)
	file.Skipped = slices.Compact(file.Skipped)
	if len(tables) == 0 {
		return nil, nil, noTable(text, parsed, file.Skipped)
	}
	for _, t := range tables {
		// A file that may be another tool's must not be changed.
		if t.Guess {
			text.Freeze()
		}
		options.applyTo(&t.Surroundings)
	}
	return file, tables, nil
}

func (o Options) applyTo(around *ir.Surroundings) {
	around.FromEnvoyVersion = o.FromEnvoyVersion
	// The tables of one bootstrap share its map, so each gets a new one.
	runtime := map[string]string{}
	maps.Copy(runtime, around.Runtime)
	maps.Copy(runtime, o.Runtime)
	around.Runtime = runtime
}

// skipGuesses returns the tables that are clearly Envoy's. A guess is good enough only
// in a file that the user has named.
func skipGuesses(file *ir.File, tables []*container.Table) []*container.Table {
	return slices.DeleteFunc(tables, func(t *container.Table) bool {
		if t.Guess && t.HasHosts() {
			file.Skipped = append(file.Skipped, container.SkipGuess)
		}
		return t.Guess
	})
}

func parse(name string, data []byte, options Options) (*source.File, source.Parsed, *Error) {
	if len(data) > source.MaxFileSize {
		return nil, source.Parsed{}, TooLarge(name, data)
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
		text.Secrets = func() []source.Secret { return secret.InText(text.Text) }
		return nil, parsed, syntaxError(text, text.Text, err)
	}
	return text, parsed, nil
}
