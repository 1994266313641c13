package compile

import (
	"bytes"
	"errors"
	"io"
	"os"

	"github.com/routec/routec/internal/dialect/input"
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
		return Input{}, (*InputError)(input.TooLarge(path, head))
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
		chunks = append(chunks, chunk[:n])
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return Input{name, bytes.Join(chunks, nil)}, nil
		}
		if err != nil {
			return Input{}, &os.PathError{Op: "read", Path: name, Err: err}
		}
	}
	return Input{}, (*InputError)(input.TooLarge(name, chunks[0]))
}
