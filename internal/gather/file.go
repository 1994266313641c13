package gather

import (
	"errors"
	"io/fs"
	"slices"

	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/dialect/link"
	"github.com/routec/routec/internal/load"
	"github.com/routec/routec/internal/settings"
	"github.com/routec/routec/ir"
)

// ErrSettings is the Err of a file whose settings cannot be used.
var ErrSettings = errors.New("its settings have errors")

// File is one file, and what has come of it so far.
type File struct {
	// Name is as messages show it, and Path is absolute.
	Name, Path string
	// Shown is set for a file that was named or walked, and Named only for the first.
	Shown, Named bool
	// Stream is set for input that lies in no folder.
	Stream   bool
	Settings *settings.File

	// Data and Opened are set by Open, and dropped by Release.
	Data   []byte
	Opened *input.File
	// Err says why the file cannot be read or parsed. In the second case it is an *input.Error.
	Err error
	// Skipped says why the file, or a part of it, is not checked.
	Skipped []string

	system  files.System
	options input.Options
	info    fs.FileInfo
	// paths has Path, and those of the links to the file.
	paths          []string
	isRead, isOpen bool
	// isSearched is set for a file that a look-up has come across.
	isSearched bool
	// reading is kept after Release, in case a path leads to the file.
	reading container.Reading
	// outward lists the paths in the file that lead to none of its own documents.
	outward []string
	// targets holds what each of those leads to. It is nil until they are sought.
	targets map[string]*target
}

// FromOpened returns a named file that lies in no folder.
func FromOpened(opened *input.File) *File {
	return &File{Name: opened.Text.Name, Shown: true, Named: true, Stream: true, Opened: opened, isOpen: true}
}

// SettingsOf lists the settings files that apply to some files, each once.
func SettingsOf(some []*File) (found []*ir.File) {
	for _, f := range some {
		if f.Settings != nil && f.Settings.Name != "" && !slices.Contains(found, &f.Settings.File) {
			found = append(found, &f.Settings.File)
		}
	}
	return found
}

func (f *File) read() {
	if f.isRead || f.Err != nil {
		return
	}
	f.isRead = true
	file, err := f.system.Open(f.Name)
	if err == nil {
		f.Data, err = input.ReadFile(f.Name, file)
	}
	err = files.Cause(err)
	if _, isTooLarge := errors.AsType[*input.Error](err); err != nil && !isTooLarge {
		err = &fs.PathError{Op: "read", Path: f.Name, Err: err}
	}
	f.Err = err
}

// Open reads and parses the file, unless that has been done.
func (f *File) Open() {
	if f.isOpen {
		return
	}
	f.isOpen = true
	f.read()
	if f.Err != nil {
		return
	}
	opened, failure := input.Open(f.Name, f.Data, f.options)
	if failure != nil {
		f.Err = failure
		f.Skipped = failure.Skipped
		return
	}
	f.Opened = opened
	f.Skipped = opened.Skipped
	if len(opened.Documents) > 0 {
		f.reading = opened.Documents[0].Reading()
	}
	if opened.NoTable != nil {
		f.Skipped = opened.NoTable.Skipped
	}
	f.eachPath(func(path string, inside []*container.Document) {
		if len(inside) == 0 && !slices.Contains(f.outward, path) {
			f.outward = append(f.outward, path)
		}
	})
}

// With returns the file as it would be with other content.
func (f *File) With(data []byte) *File {
	changed := *f
	changed.Data = data
	changed.Opened = nil
	changed.outward = nil
	changed.isOpen = false
	changed.Open()
	return &changed
}

// AsNamed returns the file as it would be if the user had named it, so that even a table
// that is not clearly Envoy's counts.
func (f *File) AsNamed() *File {
	named := *f
	named.Named = true
	named.options.SkipUnrelated = false
	return named.With(f.Data)
}

// Release lets go of the file's content, so that a large walk needs little memory.
func (f *File) Release() {
	f.Data = nil
	f.Opened = nil
}

// MustBeUsable reports whether it is an error if the file has nothing to do with routes.
func (f *File) MustBeUsable() bool { return f.Named && !f.options.SkipUnrelated }

// Failure returns the error of a file that cannot be parsed, or nil.
func (f *File) Failure() *input.Error {
	failure, _ := errors.AsType[*input.Error](f.Err)
	return failure
}

// HasTables reports whether the file is open, and has tables of its own.
func (f *File) HasTables() bool { return f.Opened != nil && len(f.Opened.Tables) > 0 }

// HasAttributeRoutes reports whether the file is open, and has any.
func (f *File) HasAttributeRoutes() bool { return f.Opened != nil && load.HasAttributeRoutes(f.Opened) }

// StandsAlone reports whether an open file needs no other, and no other can need it. That
// is so for a bare table and a complete bootstrap.
func (f *File) StandsAlone() bool {
	return !f.mayBeNamed() && len(f.outward) == 0 && !f.HasAttributeRoutes()
}

// HasLooseEnds reports whether the file names one that has not been found.
func (f *File) HasLooseEnds() bool {
	return slices.ContainsFunc(f.outward, func(path string) bool {
		return f.targets[path] == nil || f.targets[path].file == nil
	})
}

// eachPath visits each path in the file, with those of its own documents that it may name.
func (f *File) eachPath(visit func(path string, inside []*container.Document)) {
	for _, doc := range f.Opened.Documents {
		for _, source := range doc.Sources() {
			visit(source.Path, link.Inside(doc, f.Opened.Documents, source.Path))
		}
	}
}

// mayBeNamed reports whether another file's config source may be meant for this one.
func (f *File) mayBeNamed() bool {
	if f.Opened == nil {
		return f.Failure() != nil && mayHoldResources(f.Data)
	}
	documents := f.Opened.Documents
	return len(documents) > 0 && documents[0].IsResponse() || len(f.spareResponses()) > 0
}

// spareResponses lists the xDS files inside the file's strings that it does not name itself.
func (f *File) spareResponses() (spare []*container.Document) {
	if f.Opened == nil {
		return nil
	}
	for _, doc := range f.Opened.Documents {
		if doc.Name != "" && doc.IsResponse() {
			spare = append(spare, doc)
		}
	}
	if len(spare) == 0 {
		return nil
	}
	f.eachPath(func(_ string, inside []*container.Document) {
		spare = slices.DeleteFunc(spare, func(doc *container.Document) bool { return slices.Contains(inside, doc) })
	})
	return spare
}
