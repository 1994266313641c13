package migrate

import (
	"testing"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/harness/envoytest"
)

// FuzzMigrate checks that any input stops, or gives a result that a second run leaves alone.
func FuzzMigrate(f *testing.F) {
	for _, pattern := range []string{"*.*", "served/*"} {
		for _, path := range envoytest.Glob(f, envoytest.Root("testdata", "migrate", pattern), 3) {
			f.Add([]byte(envoytest.Read(f, path)))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		files, err := Files(t.Context(), []compile.Input{{Name: "t", Data: data}}, Options{})
		if err != nil || files[0].IsStopped() {
			return
		}
		second := migrateOne(t, "t", string(files[0].Data), Options{})
		if second.IsStopped() || second.IsChanged() {
			t.Errorf("a second run changes the result:\n%s\n%s", said(second), files[0].Data)
		}
	})
}
