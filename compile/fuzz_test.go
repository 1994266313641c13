package compile_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/syntax/fix"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
)

func addSeeds(f *testing.F, patterns ...string) {
	f.Helper()
	for _, pattern := range patterns {
		paths, _ := filepath.Glob(filepath.Join("..", "testdata", pattern))
		for _, path := range paths {
			data, _ := os.ReadFile(path)
			f.Add(data)
		}
	}
}

func FuzzV1(f *testing.F)   { fuzzFrontEnd(f, ir.V1, "*/v1.yaml", "convert/gaps.yaml", "diff/old.yaml") }
func FuzzV2(f *testing.F)   { fuzzFrontEnd(f, ir.V2, "convert/v2*") }
func FuzzAttr(f *testing.F) { fuzzFrontEnd(f, ir.Attr, "*/attr.*") }
func FuzzV3(f *testing.F)   { fuzzFrontEnd(f, ir.V3, "lint/*", "routing/*", "verdicts/every-field.yaml") }

// FuzzDetected covers the containers and the detection of dialects.
func FuzzDetected(f *testing.F) {
	for _, format := range []compile.Format{compile.Protobuf, compile.JSON} {
		file, _ := compile.Load("t", []byte(fixture(f, "verdicts", "every-field.yaml")), compile.Options{})
		data, _, _ := compile.Emit(file.Tables, compile.EmitOptions{Format: format})
		f.Add(data)
	}
	fuzzFrontEnd(f, "", "inputs/*", "lint/bootstrap.yaml")
}

func fuzzFrontEnd(f *testing.F, dialect ir.Dialect, seeds ...string) {
	f.Helper()
	addSeeds(f, seeds...)
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := compile.Load("t", data, compile.Options{From: dialect})
		if unusable := new(compile.InputError); errors.As(err, &unusable) {
			checkPlaces(t, data, []ir.Diagnostic{unusable.Diagnostic})
			return
		}
		found := lint.File(file)
		checkPlaces(t, data, found)
		output, findings, err := compile.Emit(file.Tables, compile.EmitOptions{Format: compile.JSON, Lossy: true})
		checkPlaces(t, data, findings)
		// Lint only notes what has no v3 form or a type that is not known, and either can stop the output.
		stops := func(d ir.Diagnostic) bool { return d.Blocks() || d.Rule == "no-v3-form" || d.Rule == "unknown-type" }
		if err != nil && !slices.ContainsFunc(found, stops) {
			t.Fatalf("it lints without an error, and does not compile: %v: %+v", err, findings)
		}
		if err == nil && len(file.Tables) == 1 {
			checkReadsBack(t, output)
		}
	})
}

func checkPlaces(t *testing.T, data []byte, findings []ir.Diagnostic) {
	t.Helper()
	file, isText := source.NewFile("t", data)
	end := file.Locate(source.Span{Start: int32(len(file.Text))})
	for _, d := range findings {
		if isText && (d.Line < 1 || d.Column < 1 || d.EndLine < d.Line || d.EndLine > end.Line || d.Column > len(file.Text)+1) {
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
		} else if slices.ContainsFunc(findings, func(d ir.Diagnostic) bool { return strings.Contains(d.Message, "for a string") }) {
			return // It has said that YAML cannot hold one of the numbers.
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
		if slices.ContainsFunc(before.Findings, func(d ir.Diagnostic) bool { return d.Fix != nil && d.Severity != ir.Error }) {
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
