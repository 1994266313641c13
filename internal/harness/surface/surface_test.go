package surface

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
)

func wantLines(t *testing.T, got []string, want string) {
	t.Helper()
	if !slices.Equal(got, strings.Split(want, "\n")) {
		t.Errorf("got:\n%s\nwant:\n%s", strings.Join(got, "\n"), want)
	}
}

func TestGoAPI(t *testing.T) {
	folder := t.TempDir()
	for name, text := range map[string]string{
		"go.mod":          "module example.test/m\n\ngo 1.26\n",
		"internal/x/x.go": "package x\ntype Hidden struct{}",
		"cmd/main.go":     "package main\nfunc main() {}\nfunc Exported() {}",
		"p/p.go": `package p
			import "example.test/m/internal/x"
			const Limit = 3
			type Box struct { Items []int; secret bool }
			func (b *Box) Add(items ...int) (count int) { return 0 }
			func Open(from x.Hidden) error { return nil }
			func helper() {}`,
	} {
		envoytest.Write(t, filepath.Join(folder, name), text)
	}
	got, err := GoAPI(t.Context(), folder)
	if err != nil {
		t.Fatal(err)
	}
	wantLines(t, got, `go p.Box struct
go p.Box.Items field []int
go p.Box.Add method func(...int) int
go p.Limit const untyped int = 3
go p.Open func((internal)) error`)
}

func TestJSONKeys(t *testing.T) {
	type Place struct {
		Line int `json:"line"`
	}
	type Result struct {
		Place
		Shares map[string]float64 `json:"shares,omitempty"`
		Parts  []*Result          `json:"parts,omitempty"`
		Raw    json.RawMessage    `json:"raw,omitempty"`
		Unseen bool               `json:"-"`
	}
	wantLines(t, JSONKeys[Result]("out"), `json out object
json out .line integer
json out .line is never left out
json out .shares.* number
json out .parts[] object, like the one around it
json out .raw of any type`)
}
