package input

import (
	"bytes"
	"errors"
	"io"
	"io/fs"

	"github.com/routec/routec/internal/syntax/source"
)

// ReadFile reads and closes an open file, which may be a pipe. A file over the size limit
// gives an *Error, without being read.
func ReadFile(name string, file fs.File) ([]byte, error) {
	defer file.Close() //nolint:errcheck // Nothing was written.
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, &fs.PathError{Op: "read", Path: name, Err: errors.New("it is a folder, not a file")}
	case info.Size() > source.MaxFileSize:
		head, _ := io.ReadAll(io.LimitReader(file, chunkSize)) // It only tells whether the file is ours.
		return nil, tooLarge(name, head)
	case info.Mode().IsRegular():
		data := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
		_, err := data.ReadFrom(io.LimitReader(file, source.MaxFileSize+1))
		return data.Bytes(), err
	}
	return ReadStream(name, file)
}

const chunkSize = 1 << 20

// ReadStream reads a stream, and stops at the size limit.
func ReadStream(name string, r io.Reader) ([]byte, error) {
	// Chunks keep an endless stream from taking twice the limit as a buffer grows.
	var chunks [][]byte
	for size := 0; size <= source.MaxFileSize; size += chunkSize {
		chunk := make([]byte, chunkSize)
		n, err := io.ReadFull(r, chunk)
		chunks = append(chunks, chunk[:n])
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return bytes.Join(chunks, nil), nil
		}
		if err != nil {
			return nil, &fs.PathError{Op: "read", Path: name, Err: err}
		}
	}
	return nil, tooLarge(name, chunks[0])
}
