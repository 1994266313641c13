package lsp

import (
	"path/filepath"
	"sync"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/routec/routec/internal/editor"
)

// pathOf returns a file's path. A document that is no file, such as an untitled one, goes by its URI.
func pathOf(u uri.URI) string {
	if u.IsFile() {
		return filepath.Clean(u.FsPath())
	}
	return string(u)
}

// uris remembers how the editor has spelt the URI of each document that it has opened. Editors
// escape different characters, and some compare URIs as text. It is safe for concurrent use.
type uris struct{ byPath sync.Map }

// remember keeps a spelling, and returns the path that it stands for.
func (u *uris) remember(spelling string) (path string, err error) {
	parsed, err := uri.Parse(spelling)
	if err != nil || spelling == "" {
		return "", errParams
	}
	path = pathOf(parsed)
	u.byPath.Store(path, uri.URI(spelling))
	return path, nil
}

func (u *uris) of(path string) uri.URI {
	stored, _ := u.byPath.Load(path)
	if spelling, wasOpened := stored.(uri.URI); wasOpened {
		return spelling
	}
	return uri.File(path)
}

func (u *uris) toLocation(p editor.Place) protocol.Location {
	return protocol.Location{URI: u.of(p.Path), Range: toRange(p.Range)}
}
