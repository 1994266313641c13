package cli

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/internal/request"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/project"
	"github.com/routec/routec/simulate"
)

// simulateMany answers a file of requests. It prints nothing unless every line can be read.
func (a *app) simulateMany(f *simulateFlags, defaults simulate.Request) error {
	file, err := a.readText(f.requests)
	if err != nil {
		return err
	}
	p, err := a.loadRoutes(&f.readFlags, f.routes)
	if err != nil {
		return err
	}
	if err := a.refuseBroken(p, p.Tables()...); err != nil {
		return err
	}
	router := p.Router()
	lines := strings.Split(file.Text, "\n")
	a.progress.doing("simulating %d requests", len(lines))

	// Each batch of lines is printed to a buffer of its own, so that the order stays.
	const batchSize = 512
	answers := make([]bytes.Buffer, (len(lines)+batchSize-1)/batchSize)
	failures := make([]error, len(lines))
	parallel.For(len(answers), func(batch int) {
		out := report.NewPrinter(&answers[batch], &a.secrets)
		start := batch * batchSize
		end := min(start+batchSize, len(lines))
		for i := start; i < end; i++ {
			failures[i] = a.answer(f, out, router, strings.TrimSpace(lines[i]), defaults)
		}
	})
	for i, failure := range failures {
		if failure != nil {
			return lineError(file, i+1, failure)
		}
	}
	for i := range answers {
		a.out.Verbatim(answers[i].Bytes())
	}
	return nil
}

// lineError has no Source, so that the line is not shown: it may hold a credential.
func lineError(file *source.File, line int, err error) error {
	return &compile.InputError{Diagnostic: ir.Diagnostic{
		Location: file.Locate(file.LineSpan(line)),
		Severity: ir.Error,
		Rule:     ruleid.Syntax,
		Message:  err.Error(),
	}}
}

func (a *app) answer(
	f *simulateFlags, out *report.Printer, router *project.Router, line string, defaults simulate.Request,
) error {
	if line == "" || line[0] == '#' {
		return nil
	}
	r, err := a.parseLine(line, defaults)
	if err != nil {
		return err
	}
	outcome := f.route(router, r)
	if f.format == "text" {
		out.Line("%s %s%s: %s", r.Method, r.Host, r.Path, request.Brief(outcome))
		return nil
	}
	return report.WriteJSONLine(out, &outcome)
}

// parseLine reads a request as JSON, or as a method and a target.
func (a *app) parseLine(line string, defaults simulate.Request) (simulate.Request, error) {
	if line[0] == '{' {
		return parseJSONRequest(line, defaults)
	}
	words := strings.Fields(line)
	if len(words) > 2 {
		return simulate.Request{}, errors.New("write a method and host/path, or a JSON object to add headers")
	}
	return a.parseRequest(words, defaults)
}

func parseJSONRequest(line string, defaults simulate.Request) (simulate.Request, error) {
	r, err := request.FromJSON(line)
	if errors.Is(err, request.ErrCutOff) {
		return r, fmt.Errorf("%w; write each one on a single line", err)
	}
	if err != nil {
		return r, err
	}
	applyDefaults(&r, defaults)
	return r, r.Validate()
}
