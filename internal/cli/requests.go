package cli

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/simulate"
)

// simulateMany answers a file of requests. It prints nothing unless every line can be read.
func (a *app) simulateMany(f *simulateFlags, defaults simulate.Request) error {
	file, err := a.readText(f.requests)
	if err != nil {
		return err
	}
	c, err := a.chooser(&f.readFlags, f.routes)
	if err != nil {
		return err
	} else if err := a.refuseBroken(c.loaded, c.tables...); err != nil {
		return err
	}
	const batchSize = 512
	lines := strings.Split(file.Text, "\n")
	answers, failures := make([]bytes.Buffer, (len(lines)+batchSize-1)/batchSize), make([]error, len(lines))
	a.progress.doing("simulating %d requests", len(lines))
	parallel.For(len(answers), func(batch int) {
		out := report.NewPrinter(&answers[batch], &a.secrets)
		for i := batch * batchSize; i < min((batch+1)*batchSize, len(lines)); i++ {
			failures[i] = a.answer(f, out, c, strings.TrimSpace(lines[i]), defaults)
		}
	})
	for i, failure := range failures {
		if failure != nil {
			at := file.Locate(file.LineSpan(i + 1))
			return &compile.InputError{Diagnostic: ir.Diagnostic{Location: at, Severity: ir.Error, Rule: ruleid.Syntax, Message: failure.Error()}}
		}
	}
	for i := range answers {
		a.out.Verbatim(answers[i].Bytes())
	}
	return nil
}

func (a *app) answer(f *simulateFlags, out *report.Printer, c *chooser, line string, defaults simulate.Request) error {
	if line == "" || line[0] == '#' {
		return nil
	}
	request, err := a.parseLine(line, defaults)
	if err != nil {
		return err
	}
	outcome := simulate.Outcome{Action: simulate.Unknown, Reason: "several tables could take this request; pick one with --table"}
	if table, settled := c.choose(request); settled {
		outcome = f.route(c.routers[table], request)
	}
	if f.format == "text" {
		out.Line("%s %s%s: %s", request.Method, request.Host, request.Path, report.Brief(outcome))
		return nil
	}
	return report.WriteJSONLine(out, &outcome)
}

// parseLine reads a request as JSON, or as a method and a target.
func (a *app) parseLine(line string, defaults simulate.Request) (r simulate.Request, err error) {
	if line[0] != '{' {
		if words := strings.Fields(line); len(words) <= 2 {
			return a.parseRequest(words, defaults)
		}
		return r, errors.New("a line is a method and host/path, or a JSON object, which can hold headers")
	}
	decoder := json.NewDecoder(strings.NewReader(line))
	decoder.DisallowUnknownFields()
	switch err := decoder.Decode(&r); {
	case err != nil:
		return r, plainJSONError(err)
	case int(decoder.InputOffset()) < len(line):
		return r, errors.New("there is text after the request")
	}
	withDefaults(&r, defaults)
	return r, r.Validate()
}

// plainJSONError says why a line is not a request, without the words of Go's decoder.
func plainJSONError(err error) error {
	const keys = "method, host, path, scheme, headers, random, client_cert and metadata"
	if wrongType, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		kind := jsonKinds[strings.Fields(wrongType.Value)[0]]
		return fmt.Errorf("%q in this request cannot be %s", cmp.Or(wrongType.Field, "headers"), kind)
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("this request is not valid JSON, at character %d", syntax.Offset)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("this request is cut off; write each one on a single line")
	}
	// The decoder has no error type for this case.
	if key, isUnknown := strings.CutPrefix(err.Error(), "json: unknown field "); isUnknown {
		return fmt.Errorf("a request has no key %s; its keys are %s", key, keys)
	}
	return errors.New("each value of metadata must be a JSON object")
}

var jsonKinds = map[string]string{
	"string": "a string", "number": "this number", "bool": "true or false", "array": "a list", "object": "an object",
}
