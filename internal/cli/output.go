package cli

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"slices"

	"github.com/routec/routec/internal/cli/atomicfile"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// protect keeps the credentials of a file out of all that is printed from now on.
func (a *app) protect(text ir.Source) {
	if file, ok := text.(*source.File); ok && file != nil {
		a.secrets.Add(file.SecretForms)
	}
}

// inputs are what a run has read, and so must not replace.
type inputs struct {
	files []fs.FileInfo
	// piped is what came through a pipe, which does not tell where it came from.
	piped [][]byte
}

func (in *inputs) add(info fs.FileInfo, data []byte) {
	if info != nil && info.Mode().IsRegular() {
		in.files = append(in.files, info)
	} else {
		in.piped = append(in.piped, data)
	}
}

// has reports whether a file has been read.
func (in *inputs) has(info fs.FileInfo) bool {
	return slices.ContainsFunc(in.files, func(input fs.FileInfo) bool { return os.SameFile(input, info) })
}

// wouldLose reports whether writing data to path would replace an input. A file with
// exactly the bytes that were piped in is assumed to be where they came from.
func (in *inputs) wouldLose(path string, data []byte) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return false
	}
	wasPiped := func(input []byte) bool {
		return int64(len(input)) == info.Size() && !bytes.Equal(input, data) && hasContent(path, input)
	}
	return in.has(info) || slices.ContainsFunc(in.piped, wasPiped)
}

func hasContent(path string, data []byte) bool {
	stored, err := os.ReadFile(path)
	return err == nil && bytes.Equal(stored, data)
}

// writeOutput writes the result of a command to a file, or to standard output for "" and "-".
func (a *app) writeOutput(path string, data []byte) error {
	if meansStdout(path) {
		a.out.Verbatim(data)
		return nil
	}
	if a.inputs.wouldLose(path, data) {
		const reason = "it is also an input, whose comments and other contents would be lost; write to another file"
		return &fileError{"write", path, errors.New(reason)}
	}
	return write(path, data)
}

func write(path string, data []byte) error {
	if err := atomicfile.Write(path, data); err != nil {
		return &fileError{"write", path, err}
	}
	return nil
}

func meansStdout(path string) bool { return path == "" || path == "-" }

// printJSON writes the result of a command to standard output.
func printJSON[T any](a *app, result T) error {
	if err := report.WriteJSON(a.out, result); err != nil {
		return outputError(err)
	}
	return nil
}
