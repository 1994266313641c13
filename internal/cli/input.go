package cli

import (
	"bufio"
	"errors"
	"os"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/project"
)

const (
	stdinPath = "-"
	stdinName = "<stdin>"
)

// read reads a file, or standard input for "-", and remembers that the command's output
// must not replace it.
func (a *app) read(path string) (input compile.Input, err error) {
	info := a.stdinInfo
	switch {
	case path != stdinPath:
		a.progress.doing("reading %s", path)
		input, err = compile.ReadFile(path)
		info, _ = os.Stat(path) // Reading has reported any error.
	case a.usedStdin:
		return input, errors.New("standard input can be read only once")
	default:
		a.usedStdin = true
		input, err = compile.Read(stdinName, a.Stdin)
	}
	_, isInputError := errors.AsType[*compile.InputError](err)
	if err != nil && !isInputError {
		return input, &fileError{"read", path, err}
	}
	a.inputs.add(info, input.Data)
	return input, err
}

// readText is like read, for a file that must be text.
func (a *app) readText(path string) (*source.File, error) {
	input, err := a.read(path)
	if err != nil {
		return nil, err
	}
	file, isText := source.NewFile(input.Name, input.Data)
	if !isText {
		return nil, &fileError{"read", path, errors.New("it is not text")}
	}
	return file, nil
}

// readInput is like read, for a file of routes.
func (a *app) readInput(path string) (project.Input, error) {
	input, err := a.read(path)
	if input.Data == nil {
		// nil would have the library read an empty pipe again.
		input.Data = []byte{}
	}
	return project.Input{Name: input.Name, Data: input.Data, Stream: path == stdinPath}, err
}

// readInputs reads the files among some paths, and leaves the folders to the library.
func (a *app) readInputs(paths []string) (inputs []project.Input, err error) {
	for _, path := range paths {
		input := project.Input{Name: path}
		if !isFolder(path) {
			input, err = a.readInput(path)
		}
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, input)
	}
	return inputs, nil
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir() && path != stdinPath
}

// piped returns standard input if it is no terminal and has something to read, or else nil.
func (a *app) piped() (*project.Input, error) {
	if a.Stdin == nil || a.usedStdin || isTerminal(a.Stdin) {
		return nil, nil
	}
	buffered := bufio.NewReader(a.Stdin)
	a.Stdin = buffered
	if start, _ := buffered.Peek(1); len(start) == 0 { // What cannot be read is no input.
		return nil, nil
	}
	input, err := a.readInput(stdinPath)
	return &input, err
}
