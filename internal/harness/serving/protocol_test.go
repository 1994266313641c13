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

// scripted returns a table that answers with some text, and has a script. Lint does not compile that.
func scripted(name, body, script string) string {
	return fmt.Sprintf(`name: %s
virtual_hosts:
- name: all
  domains: ["*"]
  routes:
  - match: {prefix: /}
    direct_response: {status: 200, body: {inline_string: %s}}
    typed_per_filter_config:
      envoy.filters.http.lua:
        "@type": type.googleapis.com/envoy.extensions.filters.http.lua.v3.LuaPerRoute
        source_code: {inline_string: %q}
`, name, body, script)
}

func TestATableThatEnvoyRejectsHoldsBackNoOther(t *testing.T) {
	const sound, broken = "function envoy_on_request(h) end", "function ("
	binary := envoytest.Find(t)
	folder := t.TempDir()
	writeAll := func(body, scriptOfM string) {
		for name, script := range map[string]string{"a": sound, "m": scriptOfM, "z": sound} {
			envoytest.Write(t, filepath.Join(folder, name+".yaml"), scripted(name, body, script))
		}
	}
	writeAll("one", broken)
	s := startServer(t, "--routes", folder)
	var envoys []*envoytest.Server
	for _, isDelta := range []bool{false, true} {
		plane := s.plane(fmt.Sprint("delta-", isDelta))
		plane.Delta = isDelta
		envoys = append(envoys, binary.ServeRDS(t, plane, "a", "m", "z"))
	}
	// want takes the answer of each table, and the tables that are blamed.
	want := func(answers, blamed string) {
		t.Helper()
		for _, envoy := range envoys {
			servetest.Eventually(t, "the answers are "+answers, func() bool {
				got := []string{answerAt(t, envoy, 0, "/"), answerAt(t, envoy, 1, "/"), answerAt(t, envoy, 2, "/")}
				return strings.Join(got, " ") == answers
			})
		}
		servetest.Eventually(t, "the tables blamed are "+blamed, func() bool { return s.tablesBehind(t) == blamed })
	}
	want("one 404 one", "m m")
	writeAll("two", broken)
	want("two 404 two", "m m")
	writeAll("three", sound)
	want("three three three", "")
}

// tablesBehind lists, for each Envoy, the tables that it lacks. One without Lua's error is in brackets.
func (s *server) tablesBehind(tb testing.TB) string {
	tb.Helper()
	var names []string
	for _, node := range s.nodes(tb) {
		for _, table := range node.Tables {
			if strings.Contains(table.Error, "script load error") {
				names = append(names, table.Name)
			} else if !table.Current {
				names = append(names, "("+table.Name+")")
			}
		}
	}
	return strings.Join(names, " ")
}
