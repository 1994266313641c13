package compile

import (
	"errors"
	"io"
	"os"

	"github.com/routec/routec/internal/dialect/input"
)

// ReadFile reads an input from a path, which may be a pipe. A file over the
// size limit gives an *InputError, without being read.
func ReadFile(path string) (Input, error) {
	file, err := os.Open(path)
	if err != nil {
		return Input{}, err
	}
	data, err := input.ReadFile(path, file)
	return inputOf(path, data, err)
}

// Read reads an input from a stream, and stops at the size limit.
func Read(name string, r io.Reader) (Input, error) {
	data, err := input.ReadStream(name, r)
	return inputOf(name, data, err)
}

func inputOf(name string, data []byte, err error) (Input, error) {
	if tooLarge, ok := errors.AsType[*input.Error](err); ok {
		return Input{}, (*InputError)(tooLarge)
	}
	if err != nil {
		return Input{}, err
	}
	return Input{name, data}, nil
}
