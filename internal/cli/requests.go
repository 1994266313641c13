package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/parallel"
	"github.com/routec/routec/internal/report"
	"github.com/routec/routec/internal/ruleid"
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
		for i := batch * batchSize; i < min((batch+1)*batchSize, len(lines)); i++ {
			failures[i] = f.answer(&answers[batch], c, strings.TrimSpace(lines[i]), defaults)
		}
	})
	for i, failure := range failures {
		if failure != nil {
			at := file.Locate(file.LineSpan(i + 1))
			return &compile.InputError{Diagnostic: ir.Diagnostic{Location: at, Severity: ir.Error, Rule: ruleid.Syntax, Message: failure.Error()}}
		}
	}
	for i := range answers {
		_, _ = answers[i].WriteTo(a.out.Out) // Run reports the error when it flushes.
	}
	return nil
}

func (f *simulateFlags) answer(out *bytes.Buffer, c *chooser, line string, defaults simulate.Request) error {
	if line == "" || line[0] == '#' {
		return nil
	}
	request, err := parseLine(line, defaults)
	if err != nil {
		return err
	}
	outcome := simulate.Outcome{Action: simulate.Unknown, Reason: "several tables could take this request; pick one with --table"}
	if table, settled := c.choose(request); settled {
		outcome = f.route(c.routers[table], request)
	}
	if f.format == "text" {
		(&report.Printer{Out: out}).Line("%s %s%s: %s", request.Method, request.Host, request.Path, report.Brief(outcome))
		return nil
	}
	data, err := report.Marshal(&outcome, false)
	out.Write(data)
	return err
}

// parseLine reads a request as JSON, or as a method and a target.
func parseLine(line string, defaults simulate.Request) (r simulate.Request, err error) {
	if line[0] != '{' {
		if words := strings.Fields(line); len(words) <= 2 {
			return parseRequest(words, defaults)
		}
		return r, errors.New("a line is a method and host/path, or a JSON object, which can hold headers")
	}
	decoder := json.NewDecoder(strings.NewReader(line))
	decoder.DisallowUnknownFields()
	var wrongType *json.UnmarshalTypeError
	switch err := decoder.Decode(&r); {
	case errors.As(err, &wrongType):
		return r, fmt.Errorf("%s in this request cannot be a %s", strconv.Quote(wrongType.Field), wrongType.Value)
	case err != nil:
		return r, fmt.Errorf("this is not a request in JSON: %s", strings.TrimPrefix(err.Error(), "json: "))
	case int(decoder.InputOffset()) < len(line):
		return r, errors.New("there is text after the request")
	}
	withDefaults(&r, defaults)
	return r, r.Validate()
}
