package project

import (
	"github.com/routec/routec/ir"
)

// Report is what Lint has found.
type Report struct {
	// Files are those that were named or walked, in order, and then those linked to them.
	Files []*FileReport
	// Settings are the .routec.yaml files that apply to them, with their own findings.
	Settings []*ir.File
	// Walked is set if one of the inputs is a folder.
	Walked bool
	// Hidden counts the errors and warnings that concern only files which were neither
	// named nor walked.
	Hidden int
}

// FileReport is what came of one file.
type FileReport struct {
	Name string
	Result
	// HasRoutes is set if routes in the file were checked, and Tables counts their tables.
	// Merged attribute routes count for the first of their files.
	HasRoutes bool
	Tables    int
	// HasResources is set if a bootstrap, listeners, clusters or patches in the file were checked.
	HasResources bool
	// EnvoyVersion is the release that those were judged for, or "" for the newest.
	EnvoyVersion string
	// Skipped says why the file, or a part of it, was not checked.
	Skipped []string
	// Err says why the file could not be used: an *fs.PathError, a *SettingsError, or a
	// *compile.InputError, whose finding is among the Findings too.
	Err error
	// Fix is set if some findings have a safe fix.
	Fix *Fix
}

// Result is the findings for one content of a file.
type Result struct {
	Findings []ir.Diagnostic
	// Source is the text that they refer to. It is kept only if there are any, or if the
	// file has been fixed.
	Source ir.Source
}
