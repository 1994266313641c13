package serving

import (
	"bytes"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
)

func TestAStoreFileThatIsLostUnderTheServerRefusesWritesAndAlerts(t *testing.T) {
	mishaps := map[string]func(path string, backup []byte) error{
		"removed":     func(path string, _ []byte) error { return os.Remove(path) },
		"emptied":     func(path string, _ []byte) error { return os.Truncate(path, 0) },
		"cut short":   func(path string, _ []byte) error { return os.Truncate(path, int64(3*os.Getpagesize())) },
		"overwritten": func(path string, backup []byte) error { return os.WriteFile(path, backup, 0o600) },
		"zeroed":      func(path string, _ []byte) error { return os.WriteFile(path, make([]byte, 1<<20), 0o600) },
		"replaced": func(path string, backup []byte) error {
			return errors.Join(os.WriteFile(path+".new", backup, 0o600), os.Rename(path+".new", path))
		},
	}
	for name, mishap := range mishaps {
		t.Run(name, func(t *testing.T) {
			s := startServer(t)
			path := filepath.Join(s.folder, "routec.db")
			s.create(t, "a", "web", "path /a", "Cluster=a")
			backup := envoytest.Read(t, path)
			s.create(t, "b", "web", "path /b", "Cluster=a")
			if err := mishap(path, []byte(backup)); err != nil {
				t.Fatal(err)
			}
			left, _ := os.ReadFile(path) // It may be gone.

			for range 2 {
				reply := s.Want(t, http.StatusServiceUnavailable, "POST /v1/routes", filler("web", 1))
				if !strings.Contains(reply.Body, "while the server was running") {
					t.Error(reply.Body)
				}
			}
			if metric(t, s, "routec_store_down") != 1 || len(s.routes(t)) != 2 {
				t.Errorf("there is no alert, or the routes are gone:\n%s", s.log)
			}
			s.stop(t, syscall.SIGTERM)
			if now, _ := os.ReadFile(path); !s.cmd.ProcessState.Success() || !bytes.Equal(now, left) {
				t.Errorf("it has ended with %v, or has written to the file:\n%s", s.cmd.ProcessState, s.log)
			}
		})
	}
}
