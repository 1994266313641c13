package compile_test

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/syntax/fix"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
)

func addSeeds(f *testing.F, patterns ...string) {
	f.Helper()
	for _, pattern := range patterns {
		for _, path := range envoytest.Glob(f, envoytest.Root("testdata", pattern), 1) {
			f.Add([]byte(envoytest.Read(f, path)))
		}
	}
}

func FuzzV1(f *testing.F) {
	fuzzFrontEnd(f, ir.V1, "*/v1.yaml", "convert/gaps.yaml", "diff/old.yaml")
}
func FuzzV2(f *testing.F)   { fuzzFrontEnd(f, ir.V2, "convert/v2*") }
func FuzzAttr(f *testing.F) { fuzzFrontEnd(f, ir.Attr, "*/attr.*") }
func FuzzV3(f *testing.F) {
	fuzzFrontEnd(f, ir.V3, "lint/*", "routing/*", "verdicts/every-field.yaml")
}

// FuzzDetected covers the containers and the detection of dialects.
func FuzzDetected(f *testing.F) {
	for _, format := range []compile.Format{compile.Protobuf, compile.JSON} {
		file, _ := compile.Load("t", []byte(fixture(f, "verdicts", "every-field.yaml")), compile.Options{})
		data, _, _ := compile.Emit(file.Tables, compile.EmitOptions{Format: format})
		f.Add(data)
	}
	fuzzFrontEnd(f, "", "inputs/*", "lint/bootstrap.yaml", "whole/*", "verdicts/bootstraps/*")
}

func fuzzFrontEnd(f *testing.F, dialect ir.Dialect, seeds ...string) {
	f.Helper()
	addSeeds(f, seeds...)
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := compile.Load("t", data, compile.Options{From: dialect})
		if unusable, ok := errors.AsType[*compile.InputError](err); ok {
			checkPlaces(t, data, []ir.Diagnostic{unusable.Diagnostic})
			return
		}
		found := lint.File(file)
		checkPlaces(t, data, found)
		output, findings, err := compile.Emit(file.Tables, compile.EmitOptions{Format: compile.JSON, Lossy: true})
		checkPlaces(t, data, findings)
		// Lint only notes what has no v3 form or a type that is not known, and either can stop the output.
		stops := func(d ir.Diagnostic) bool {
			return d.Blocks() || d.Rule == "no-v3-form" || d.Rule == "unknown-type"
		}
		if err != nil && !slices.ContainsFunc(found, stops) {
			t.Fatalf("it lints without an error, and does not compile: %v: %+v", err, findings)
		}
		// The output keeps what only the Envoy of a dump takes.
		isOfFork := slices.ContainsFunc(found, func(d ir.Diagnostic) bool { return d.Rule == "already-loaded" })
		if err == nil && len(file.Tables) == 1 && !isOfFork {
			checkReadsBack(t, output)
		}
	})
}

func checkPlaces(t *testing.T, data []byte, findings []ir.Diagnostic) {
	t.Helper()
	file, isText := source.NewFile("t", data)
	if !isText {
		return
	}
	end := file.Locate(source.Span{Start: int32(len(file.Text))})
	for _, d := range findings {
		linesFit := 1 <= d.Line && d.Line <= d.EndLine && d.EndLine <= end.Line
		columnFits := 1 <= d.Column && d.Column <= len(file.Text)+1
		if !linesFit || !columnFits {
			t.Fatalf("this lies outside the file: %+v", d)
		}
	}
}

// checkReadsBack takes compiled JSON through YAML and back.
func checkReadsBack(t *testing.T, output []byte) {
	t.Helper()
	data := output
	for _, format := range []compile.Format{compile.YAML, compile.JSON} {
		file, err := compile.Load("t", data, compile.Options{From: ir.V3})
		if err != nil {
			t.Fatalf("%v\n%s", err, data)
		}
		next, findings, err := compile.Emit(file.Tables, compile.EmitOptions{Format: format})
		if err != nil {
			t.Fatalf("%v: %+v\n%s", err, findings, data)
		}
		losesNumber := func(d ir.Diagnostic) bool { return strings.HasSuffix(d.Message, "as a string") }
		if slices.ContainsFunc(findings, losesNumber) {
			return
		}
		data = next
	}
	if !bytes.Equal(data, output) {
		t.Fatalf("the output reads back differently:\n%s\n%s", output, data)
	}
}

// FuzzFix holds that fixes come to an end, touch only tables that have an error, and make a patch.
func FuzzFix(f *testing.F) {
	addSeeds(f, "fix/*", "lint/reading.yaml", "lint/v1.yaml", "lint/attr.yaml", "inputs/configmap.yaml")
	f.Add([]byte("- {match: {prefix: /}, route: {clus\ner: web}}"))
	linter := func(data []byte) (fix.State, error) {
		file, err := compile.Load("t", data, compile.Options{})
		if err != nil {
			return fix.State{}, err
		}
		return fix.State{Data: data, File: file, Findings: lint.File(file)}, nil
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		before, err := linter(data)
		if err != nil {
			return
		}
		fixesWhatLoads := func(d ir.Diagnostic) bool { return d.Fix != nil && d.Severity != ir.Error }
		if slices.ContainsFunc(before.Findings, fixesWhatLoads) {
			t.Fatalf("a table that loads would be changed: %+v", before.Findings)
		}
		after := fix.Apply(before, linter)
		if slices.ContainsFunc(after.Findings, func(d ir.Diagnostic) bool { return d.Fix != nil }) {
			t.Fatalf("fixes are left: %+v", after.Findings)
		}
		if _, err := fix.NewPatch("t", before.Text(), after.Text()); err != nil {
			t.Fatal(err)
		}
	})
}
