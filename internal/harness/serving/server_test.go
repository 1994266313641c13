package serving

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/pgtest"
	"github.com/routec/routec/internal/harness/servetest"
	"github.com/routec/routec/internal/serve/xds"
)

// binFolder is where routec is built.
var binFolder string

func TestMain(m *testing.M) {
	var err error
	binFolder, err = os.MkdirTemp("", "routec-serving")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(binFolder) //nolint:errcheck // It is a temporary folder.
	m.Run()
}

var build = sync.OnceValues(func() ([]byte, error) {
	main := envoytest.Root("cmd", "routec")
	return exec.Command("go", "build", "-buildvcs=false", "-o", binFolder, main).CombinedOutput()
})

// routec returns the path of the binary.
func routec(tb testing.TB) string {
	tb.Helper()
	if output, err := build(); err != nil {
		tb.Fatalf("%v\n%s", err, output)
	}
	return filepath.Join(binFolder, "routec")
}

// server is a process of routec serve.
type server struct {
	servetest.Client
	xds string
	log *servetest.Log

	folder string
	args   []string
	cmd    *exec.Cmd
	ended  chan struct{}
}

// startServer runs routec serve on free ports, and waits until it is ready.
func startServer(tb testing.TB, args ...string) *server {
	tb.Helper()
	s := launchServer(tb, args...)
	s.awaitReady(tb)
	return s
}

// launchServer only waits until the ports are open.
func launchServer(tb testing.TB, args ...string) *server {
	tb.Helper()
	s := &server{folder: tb.TempDir(), args: args, xds: "127.0.0.1:0"}
	s.launch(tb)
	return s
}

var listening = regexp.MustCompile(`msg=listening api=(\S+) xds=(\S+)\n`)

// launch starts the process, with the xDS port that it had before.
func (s *server) launch(tb testing.TB) {
	tb.Helper()
	s.log = &servetest.Log{}
	args := slices.Concat([]string{"serve", "--api", "127.0.0.1:0", "--xds", s.xds}, s.args)
	cmd := exec.CommandContext(tb.Context(), routec(tb), args...)
	cmd.Dir = s.folder
	cmd.Env = append(os.Environ(), "ROUTEC_STORE=")
	cmd.Stderr = s.log
	if err := cmd.Start(); err != nil {
		tb.Fatal(err)
	}
	ended := make(chan struct{})
	go func() {
		_ = cmd.Wait() // It is killed when the test ends.
		close(ended)
	}()
	tb.Cleanup(func() { <-ended })
	s.cmd = cmd
	s.ended = ended

	servetest.Eventually(tb, "the server listens", func() bool {
		select {
		case <-ended:
			tb.Fatalf("the server has ended:\n%s", s.log)
		default:
		}
		return listening.MatchString(s.log.String())
	})
	addresses := listening.FindStringSubmatch(s.log.String())
	s.URL = addresses[1]
	s.xds = addresses[2]
}

func (s *server) awaitReady(tb testing.TB) {
	tb.Helper()
	servetest.Eventually(tb, "the server is ready", func() bool {
		reply, _ := s.Try(tb, "GET /readiness", "")
		return reply.Status == http.StatusOK
	})
}

// stop sends a signal, and waits until the process has ended.
func (s *server) stop(tb testing.TB, signal os.Signal) {
	tb.Helper()
	if err := s.cmd.Process.Signal(signal); err != nil {
		tb.Fatal(err)
	}
	<-s.ended
}

// plane returns how an Envoy of some ID reaches the server.
func (s *server) plane(node string) envoytest.ControlPlane {
	_, port, _ := net.SplitHostPort(s.xds) // The server has printed it.
	number, _ := strconv.Atoi(port)
	return envoytest.ControlPlane{Port: number, Node: node, ADS: true}
}

// create makes a route, as servetest.Route describes it.
func (s *server) create(tb testing.TB, name, group, match string, attributes ...string) {
	tb.Helper()
	s.Want(tb, http.StatusCreated, "POST /v1/routes", servetest.Route(name, group, match, attributes...))
}

// filler returns the route GROUP-N. A third each are prefixes, paths and regexes.
func filler(group string, n int) string {
	matches := []string{"prefix /service-%d/", "path /page-%d", "regexp /item-%d/[0-9]+"}
	match := fmt.Sprintf(matches[n%len(matches)], n)
	return servetest.Route(fmt.Sprint(group, "-", n), group, match, "Cluster=a", "Timeout=5s")
}

func (s *server) fill(tb testing.TB, group string, count int) {
	tb.Helper()
	for i := range count {
		s.Want(tb, http.StatusCreated, "POST /v1/routes", filler(group, i))
	}
}

// usersFile returns the path of a file with the users ops and viewer.
func usersFile(tb testing.TB) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "users")
	envoytest.Write(tb, path, servetest.Users(tb, "ops", "viewer"))
	return path
}

func (s *server) routes(tb testing.TB) []*route.Route {
	tb.Helper()
	return servetest.Get[map[string][]*route.Route](tb, s.Client, "/v1/routes")["route"]
}

func (s *server) nodes(tb testing.TB) []xds.Node {
	tb.Helper()
	return servetest.Get[map[string][]xds.Node](tb, s.Client, "/v1/nodes")["nodes"]
}

// awaitCurrent waits until some Envoys are connected, and have all their tables.
func (s *server) awaitCurrent(tb testing.TB, count int) {
	tb.Helper()
	isOld := func(table xds.NodeTable) bool { return !table.Current }
	isBehind := func(node xds.Node) bool { return len(node.Tables) == 0 || slices.ContainsFunc(node.Tables, isOld) }
	servetest.Eventually(tb, "the Envoys have their tables", func() bool {
		nodes := s.nodes(tb)
		return len(nodes) == count && !slices.ContainsFunc(nodes, isBehind)
	})
}

func metric(tb testing.TB, s *server, name string) float64 {
	tb.Helper()
	text := s.Want(tb, http.StatusOK, "GET /metrics", "").Body
	line := regexp.MustCompile(`(?m)^` + name + ` (.*)$`).FindStringSubmatch(text)
	if line == nil {
		tb.Fatal("there is no metric " + name)
	}
	value, _ := strconv.ParseFloat(line[1], 64) // Prometheus has written it.
	return value
}

// stores gives the value of --store for each kind.
var stores = map[string]func(testing.TB) string{
	"file":     func(testing.TB) string { return "routec.db" },
	"postgres": pgtest.New,
}
