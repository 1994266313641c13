package project

import (
	"context"
	"io/fs"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/gather"
)

// Input is a file or a folder.
type Input struct {
	// Name is a path in Options.FS. Its extension says by which of Envoy's readers a file is judged.
	Name string
	// Data, unless it is nil, is the file's content, such as an editor's unsaved text. It is
	// used wherever a path leads to that name, and the file need not exist.
	Data []byte
	// Stream says that Data came from no folder, as through a pipe. No path is followed from it.
	Stream bool
}

// Paths returns an Input for each of some files and folders.
func Paths(names ...string) []Input {
	inputs := make([]Input, len(names))
	for i, name := range names {
		inputs[i].Name = name
	}
	return inputs
}

// Options say how to read a project. With the zero value, only the inputs' own Data is read.
type Options struct {
	// Options apply to every file, and override what its .routec.yaml says.
	compile.Options
	// FS holds the files, and their settings. It counts as one repository. If it is nil,
	// there are only the inputs that have Data.
	FS fs.FS
	// Alone turns linking off: no path is followed, and no file is sought.
	Alone bool
}

// Disk returns the machine's own files, for Options.FS. Unlike other file systems, it takes
// any path that the os package does. Paths in files are followed only within the git
// repository of an input, or within its folder if it is in none.
func Disk() fs.FS { return files.NewDisk() }

// newSet returns an empty set of files, or an error for options that make no sense.
func (o Options) newSet(ctx context.Context) (*gather.Set, error) {
	reading := input.Options(o.Options)
	if err := reading.Check(); err != nil {
		return nil, err
	}
	return gather.New(ctx, o.FS, reading), nil
}

func add(set *gather.Set, inputs []Input) {
	converted := make([]gather.Input, len(inputs))
	for i, in := range inputs {
		converted[i] = gather.Input(in)
	}
	set.Add(converted...)
}

// link returns some open files, and the others that belong with them.
func (o Options) link(set *gather.Set, shown []*gather.File) []*gather.File {
	if o.Alone {
		return shown
	}
	return set.Link(shown)
}
