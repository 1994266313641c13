package files

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
)

// Overlay is the disk, with an editor's unsaved text in place of some files. Those need not exist yet.
// It is for one run, and is safe for concurrent use.
type Overlay struct {
	Disk
	unsaved []*unsavedFile
	// read holds the paths of the unsaved files that have been opened.
	read sync.Map
}

// unsavedFile is its own fs.FileInfo.
type unsavedFile struct {
	path, text string
	// saved is nil unless there is such a file on the disk.
	saved fs.FileInfo
}

// NewOverlay returns the disk with some texts, by their absolute paths.
func NewOverlay(texts map[string]string) *Overlay {
	o := &Overlay{Disk: NewDisk()}
	for path, text := range texts {
		saved, _ := os.Stat(path) // A failure means that it has not been saved.
		o.unsaved = append(o.unsaved, &unsavedFile{path: path, text: text, saved: saved})
	}
	return o
}

// HasRead reports whether the unsaved text at a path has been opened, under any name.
func (o *Overlay) HasRead(path string) bool {
	_, isRead := o.read.Load(path)
	return isRead
}

// Release lets go of the texts. Only HasRead may be called after it.
func (o *Overlay) Release() { o.unsaved = nil }

// find returns the unsaved file that a name leads to, even through a link, or nil.
func (o *Overlay) find(name string) *unsavedFile {
	path := o.Abs(name)
	i := slices.IndexFunc(o.unsaved, func(f *unsavedFile) bool { return f.path == path })
	if i < 0 {
		info, _ := os.Stat(name) // SameFile is false for nil.
		i = slices.IndexFunc(o.unsaved, func(f *unsavedFile) bool { return os.SameFile(f.saved, info) })
	}
	if i < 0 {
		return nil
	}
	return o.unsaved[i]
}

// findNew returns the file of a name if it is only in the editor, or else nil.
func (o *Overlay) findNew(name string) *unsavedFile {
	for _, f := range o.unsaved {
		if f.saved == nil && f.path == o.Abs(name) {
			return f
		}
	}
	return nil
}

// Open implements fs.FS.
func (o *Overlay) Open(name string) (fs.File, error) {
	f := o.find(name)
	if f == nil {
		return o.Disk.Open(name)
	}
	o.read.Store(f.path, true)
	return openText{strings.NewReader(f.text), f}, nil
}

// ReadDir implements fs.ReadDirFS.
func (o *Overlay) ReadDir(name string) ([]fs.DirEntry, error) {
	entries, err := o.Disk.ReadDir(name)
	for _, f := range o.unsaved {
		if f.saved == nil && filepath.Dir(f.path) == o.Abs(name) {
			entries = append(entries, fs.FileInfoToDirEntry(f))
			slices.SortFunc(entries, func(a, b fs.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
		}
	}
	return entries, err
}

// Stat implements fs.StatFS. For a file that has been saved it is the disk's, which identifies the file.
func (o *Overlay) Stat(name string) (fs.FileInfo, error) {
	if f := o.findNew(name); f != nil {
		return f, nil
	}
	return o.Disk.Stat(name)
}

// Lstat implements System.
func (o *Overlay) Lstat(name string) (fs.FileInfo, error) {
	if f := o.findNew(name); f != nil {
		return f, nil
	}
	return o.Disk.Lstat(name)
}

// Resolve implements System.
func (o *Overlay) Resolve(name string) (string, error) {
	f := o.findNew(name)
	if f == nil {
		return o.Disk.Resolve(name)
	}
	folder, err := o.Disk.Resolve(filepath.Dir(f.path))
	return filepath.Join(folder, f.Name()), err
}

func (f *unsavedFile) Name() string     { return filepath.Base(f.path) }
func (f *unsavedFile) Size() int64      { return int64(len(f.text)) }
func (*unsavedFile) Mode() fs.FileMode  { return 0o400 }
func (*unsavedFile) ModTime() time.Time { return time.Time{} }
func (*unsavedFile) IsDir() bool        { return false }
func (*unsavedFile) Sys() any           { return nil }

type openText struct {
	*strings.Reader
	info fs.FileInfo
}

func (f openText) Stat() (fs.FileInfo, error) { return f.info, nil }
func (openText) Close() error                 { return nil }
