package compile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/syntax/source"
)

// ReadFile reads an input from a path, which may be a pipe. A file over the
// size limit gives an *InputError, without being read.
func ReadFile(path string) (Input, error) {
	file, err := os.Open(path)
	if err != nil {
		return Input{}, err
	}
	defer file.Close() //nolint:errcheck // Nothing was written.
	info, err := file.Stat()
	switch {
	case err != nil:
		return Input{}, err
	case info.IsDir():
		return Input{}, &os.PathError{Op: "read", Path: path, Err: errors.New("it is a folder, not a file")}
	case info.Size() > source.MaxFileSize:
		head, _ := io.ReadAll(io.LimitReader(file, chunkSize)) // It only tells whether the file is ours.
		return Input{}, tooLarge(Input{path, head})
	case info.Mode().IsRegular():
		data := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
		_, err := data.ReadFrom(io.LimitReader(file, source.MaxFileSize+1))
		return Input{path, data.Bytes()}, err
	}
	return Read(path, file)
}

const chunkSize = 1 << 20

// Read reads an input from a stream, and stops at the size limit.
func Read(name string, r io.Reader) (Input, error) {
	// Chunks keep an endless stream from taking twice the limit as a buffer grows.
	var chunks [][]byte
	for size := 0; size <= source.MaxFileSize; size += chunkSize {
		chunk := make([]byte, chunkSize)
		n, err := io.ReadFull(r, chunk)
		if chunks = append(chunks, chunk[:n]); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return Input{name, bytes.Join(chunks, nil)}, nil
		} else if err != nil {
			return Input{}, &os.PathError{Op: "read", Path: name, Err: err}
		}
	}
	return Input{}, tooLarge(Input{name, chunks[0]})
}

func tooLarge(input Input) *InputError {
	head := string(input.Data[:min(len(input.Data), chunkSize)])
	return unusable(&source.File{Name: input.Name}, ruleid.Syntax, fmt.Sprintf("the file is over the size limit of %d MiB", source.MaxFileSize>>20),
		"for a config dump, fetch only the routes: /config_dump?resource=dynamic_route_configs", !container.LooksLikeEnvoy(head))
}
