package serving

import (
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/servetest"
)

func TestEachFormOfXDSFollowsChangesAndARestart(t *testing.T) {
	binary := envoytest.Find(t)
	s := startServer(t, "--group", "web", "--group", "admin")
	var envoys []*envoytest.Server
	for _, form := range []string{"rds", "ads", "delta-rds", "delta-ads"} {
		plane := s.plane(form)
		plane.Delta = strings.HasPrefix(form, "delta")
		plane.ADS = strings.HasSuffix(form, "ads")
		envoys = append(envoys, binary.ServeRDS(t, plane, "web", "admin"))
	}
	change := func(status int, request, body, want string) {
		t.Helper()
		if pending := s.Want(t, status, request+"?wait=60s", body).Header.Get("Routec-Pending"); pending != "" {
			t.Errorf("%s: pending: %s", request, pending)
		}
		for _, envoy := range envoys {
			awaitAnswer(t, envoy, "/r", want)
		}
	}
	change(http.StatusCreated, "POST /v1/routes", responding("r", "one"), "one")
	change(http.StatusOK, "POST /v1/routes/r", responding("r", "two"), "two")

	s.stop(t, syscall.SIGTERM)
	s.launch(t)
	s.awaitCurrent(t, len(envoys))
	change(http.StatusOK, "POST /v1/history/1/restore", "", "one")
	change(http.StatusOK, "DELETE /v1/routes/r", "", "404")
	for i, node := range s.nodes(t) {
		wantNoRejection(t, envoys[i])
		if !strings.HasPrefix(node.EnvoyVersion, "1.") || fmt.Sprint(node.Tables) != "[{admin true } {web true }]" {
			t.Errorf("got %+v", node)
		}
	}
}

func TestAWatchedFileReachesEnvoyUnlessItIsBroken(t *testing.T) {
	binary := envoytest.Find(t)
	path := filepath.Join(t.TempDir(), "web.json")
	envoytest.Write(t, path, responding("r", "one"))
	s := startServer(t, "--routes", filepath.Dir(path))
	envoy := binary.ServeRDS(t, s.plane("edge"), "web")
	stop := keepAsking(t, envoy, "/r")

	whole := responding("r", "two")
	envoytest.Write(t, path, whole[:len(whole)/2])
	servetest.Eventually(t, "it is logged", func() bool { return strings.Contains(s.log.String(), "web.json:1:") })
	awaitAnswer(t, envoy, "/r", "one")
	envoytest.Write(t, path, whole)
	awaitAnswer(t, envoy, "/r", "two")
	stop()
	wantNoRejection(t, envoy)
}
