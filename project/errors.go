package project

import (
	"errors"
	"fmt"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/gather"
	"github.com/routec/routec/ir"
)

// FindError is a folder that has no project, or several where one is needed.
type FindError struct {
	Folder string
	// Candidates names the file, or folder, that each of the projects starts from.
	Candidates []string
}

func (e *FindError) Error() string {
	if len(e.Candidates) == 0 {
		return "there is no route table in the folder " + e.Folder
	}
	return fmt.Sprintf("the folder %s has several projects: %s", e.Folder, phrase.And(e.Candidates))
}

// TableError says that the caller must pick one of some tables, with Select.
type TableError struct {
	Problem string
	Tables  []*ir.Table
}

func (e *TableError) Error() string { return e.Problem }

func noSuchTable(wanted string, tables []*ir.Table) *TableError {
	return &TableError{Problem: fmt.Sprintf("there is no table %q", wanted), Tables: tables}
}

// SettingsError is a .routec.yaml that cannot be used. Its Diagnostics say why.
type SettingsError struct{ File *ir.File }

func (e *SettingsError) Error() string {
	return e.File.Name + " has errors, so the files that it applies to are not read"
}

// errorOf returns why a file cannot be read or parsed, as a public type, or nil.
func errorOf(f *gather.File) error {
	if errors.Is(f.Err, gather.ErrSettings) {
		return &SettingsError{File: &f.Settings.File}
	}
	if failure := f.Failure(); failure != nil {
		return inputError(failure)
	}
	return f.Err
}

func inputError(failure *input.Error) *compile.InputError { return (*compile.InputError)(failure) }

// isPassedOver reports whether a file that cannot be parsed is none of routec's business.
func isPassedOver(f *gather.File) bool {
	return f.Failure() != nil && f.Failure().Unrelated && !f.MustBeUsable()
}
