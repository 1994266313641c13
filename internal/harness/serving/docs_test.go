package serving

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/pgtest"
	"github.com/routec/routec/internal/harness/servetest"
)

var (
	sessionBlock = regexp.MustCompile("(?s)```shell-session\n(.*?)```")
	// A command goes on in indented lines, and is followed by what it prints.
	sessionStep = regexp.MustCompile(`(?m)^\$ (.*\n(?:  .*\n)*)((?:[^$\n].*\n)*)`)
	manualsPort = regexp.MustCompile(`\b(7777|18000|1000[01]|8080)\b`)
)

// In a shell-session block, "..." stands for any lines, and a command that ends in & is a server.
// Each section starts afresh.
func TestTheManualsSessionsWork(t *testing.T) {
	sessions := 0
	for _, page := range []string{"README.md", "docs/serve.md"} {
		for section := range strings.SplitSeq(envoytest.Read(t, envoytest.Root(page)), "\n## ") {
			var script strings.Builder
			for _, block := range sessionBlock.FindAllStringSubmatch(section, -1) {
				script.WriteString(block[1])
			}
			if script.Len() > 0 {
				title, _, _ := strings.Cut(section, "\n")
				t.Run(title, func(t *testing.T) { newTerminal(t).follow(script.String()) })
				sessions++
			}
		}
	}
	if sessions < 5 {
		t.Errorf("found only %d sessions", sessions)
	}
}

// terminal runs the manual's commands in a folder with its files, and on free ports.
type terminal struct {
	t      *testing.T
	folder string
	ports  map[string]string
}

func newTerminal(t *testing.T) *terminal {
	t.Helper()
	for _, program := range []string{"bash", "curl", "jq"} {
		if _, err := exec.LookPath(program); err != nil {
			envoytest.Skip(t, "the manual's commands need "+program)
		}
	}
	service := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	t.Cleanup(service.Close)
	term := &terminal{t: t, folder: t.TempDir(), ports: freePorts(t, "7777", "18000", "10000", "10001")}
	term.ports["8080"] = portOf(service.Listener)

	envoytest.Write(t, term.at("envoy/shop.yaml"), envoytest.Read(t, envoytest.Root("examples", "routes.yaml")))
	wide := servetest.Route("wide", "web", "prefix /", "Cluster=a")
	narrow := servetest.Route("narrow", "web", "prefix /narrow", "Cluster=b")
	envoytest.Write(t, term.at("gatekeeper.json"), `{"route": [`+wide+", "+narrow+"]}")
	return term
}

func (term *terminal) at(name string) string { return filepath.Join(term.folder, name) }

func portOf(listener net.Listener) string {
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	return port
}

func freePorts(t *testing.T, inPlaceOf ...string) map[string]string {
	t.Helper()
	ports := map[string]string{}
	for _, usual := range inPlaceOf {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		defer listener.Close() //nolint:errcheck // It only keeps the next from getting the same port.
		ports[usual] = portOf(listener)
	}
	return ports
}

func (term *terminal) withFreePorts(text string) string {
	return manualsPort.ReplaceAllStringFunc(text, func(usual string) string { return term.ports[usual] })
}

func (term *terminal) follow(script string) {
	for _, step := range sessionStep.FindAllStringSubmatch(script, -1) {
		line, isServer := strings.CutSuffix(strings.TrimSpace(step[1]), " &")
		switch {
		case !isServer:
			term.run(line, step[2])
		case strings.HasPrefix(line, "envoy "):
			term.startEnvoy(line)
		default:
			term.start(line, func() bool { return term.status("7777", "/readiness") == http.StatusOK })
		}
	}
}

func (term *terminal) command(line string) *exec.Cmd {
	line = strings.Replace(line, "routec serve", "routec serve --api 127.0.0.1:7777 --xds 127.0.0.1:18000", 1)
	line = term.withFreePorts(line)
	if database := "postgres://routec@db/routec"; strings.Contains(line, database) {
		line = strings.Replace(line, database, "'"+pgtest.New(term.t)+"'", 1)
	}
	cmd := exec.CommandContext(term.t.Context(), "bash", "-c", line)
	cmd.Dir = term.folder
	path := filepath.Dir(routec(term.t)) + string(os.PathListSeparator) + os.Getenv("PATH")
	cmd.Env = append(os.Environ(), "PATH="+path, "no_proxy=*", "ROUTEC_STORE=")
	return cmd
}

func (term *terminal) run(line, want string) {
	output, err := term.command(line).CombinedOutput()
	got := strings.TrimSuffix(strings.ReplaceAll(string(output), "\r", ""), "\n") + "\n"
	pattern := "^" + strings.ReplaceAll(regexp.QuoteMeta(want), `\.\.\.`+"\n", `(.*\n)*`) + "$"
	// Where the manual shows nothing, the command must only succeed.
	isRight := err == nil && !strings.Contains(got, `"code":`)
	if want != "" {
		isRight = regexp.MustCompile(pattern).MatchString(got)
	}
	if !isRight {
		term.t.Fatalf("%s: %v\ngot:\n%swant:\n%s", line, err, got, want)
	}
}

func (term *terminal) start(line string, isReady func() bool) {
	log := &servetest.Log{}
	// With exec, the process that is ended with the test is the server itself.
	cmd := term.command("exec env " + line)
	cmd.Stderr = log
	if err := cmd.Start(); err != nil {
		term.t.Fatal(err)
	}
	term.t.Cleanup(func() {
		_ = cmd.Wait()
		if term.t.Failed() {
			term.t.Log(log)
		}
	})
	servetest.Eventually(term.t, line+" is ready", isReady)
}

func (term *terminal) startEnvoy(line string) {
	listenerPort := regexp.MustCompile(`port_value: 1000[01]\b`)
	bootstrap := envoytest.Read(term.t, term.at("envoy.yaml"))
	envoytest.Write(term.t, term.at("envoy.yaml"), listenerPort.ReplaceAllStringFunc(bootstrap, term.withFreePorts))
	binary := fmt.Sprintf("%q --concurrency 1 --disable-hot-restart", envoytest.Find(term.t))
	term.start(strings.Replace(line, "envoy", binary, 1), func() bool { return term.status("10000", "/") != 0 })
}

func (term *terminal) status(usualPort, path string) int {
	client := servetest.Client{URL: "http://127.0.0.1:" + term.ports[usualPort], Unchecked: true}
	reply, _ := client.Try(term.t, "GET "+path, "")
	return reply.Status
}
