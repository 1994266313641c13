package agreement

import (
	"net"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"

	"github.com/routec/routec/internal/cli"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/simulate"
)

// migrated returns what routec migrate makes of a file for the Envoy at hand, and all that it says.
func migrated(t *testing.T, path string, flags ...string) (result, said string) {
	t.Helper()
	output := filepath.Join(t.TempDir(), "result")
	command := []string{"migrate", path, "-o", output, "--envoy-version", envoytest.Version()}
	said, exit := routec(append(command, flags...)...)
	if exit != cli.OK {
		return "", said
	}
	return envoytest.Read(t, output), said
}

// logPath matches where a config has Envoy create a file, even to validate it.
var logPath = regexp.MustCompile(`/(tmp|var/log)/[\w./-]+`)

// refusalOfMigrated returns why Envoy refuses a result, given stand-ins for the files that it names.
func refusalOfMigrated(t *testing.T, envoy envoytest.Envoy, name, result string) string {
	t.Helper()
	folder := t.TempDir()
	envoytest.WriteCertificate(t, folder, "localhost")
	// Validation runs the top level of a script, and the corpus has one that loads a module.
	result = strings.ReplaceAll(result, "require(", "tostring(")
	result = strings.ReplaceAll(result, "/srv/runtime/", folder+"/")
	return envoy.RefusalIn(t, folder, name, logPath.ReplaceAllString(result, "/dev/null"))
}

var comment = regexp.MustCompile(`(?m)(^|\s)#.*`)

func TestCorpusBootstrapsMigrateToOnesThatLoad(t *testing.T) {
	envoy := envoytest.Find(t)
	loaded := 0
	for _, path := range envoytest.Corpus(t, "bootstraps/*/*", 44) {
		old := envoytest.Read(t, path)
		result, said := migrated(t, path)
		if result == "" {
			name := regexp.MustCompile(`the extension "(.+)" (was removed|is only in)`).FindStringSubmatch(said)
			if name == nil || !strings.Contains(old, name[1]) {
				t.Errorf("%s stops, and not for an extension that is gone:\n%s", path, said)
			}
			continue
		}
		loaded++
		if refusal := refusalOfMigrated(t, envoy, filepath.Base(path), result); refusal != "" {
			t.Errorf("%s: %s", path, refusal)
		}
		for _, text := range comment.FindAllString(old, -1) {
			if !strings.Contains(result, strings.TrimSpace(text)) {
				t.Errorf("%s has lost the comment %s", path, text)
			}
		}
	}
	if loaded < 41 {
		t.Errorf("only %d files were migrated", loaded)
	}
}

func TestMigratedFixturesLoad(t *testing.T) {
	envoy := envoytest.Find(t)
	for _, name := range []string{"every-key-of-v1.yaml", "early-v2.yaml", "anchors.yaml", "deprecated-v3.yaml"} {
		result, said := migrated(t, envoytest.Root("testdata", "migrate", name), "--lossy")
		if refusal := refusalOfMigrated(t, envoy, name, result); result == "" || refusal != "" {
			t.Errorf("%s: %s\n%s", name, refusal, said)
		}
	}
}

// startHealthService starts a gRPC server, and returns its port.
func startHealthService(t *testing.T) int {
	t.Helper()
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	server := grpc.NewServer()
	grpc_health_v1.RegisterHealthServer(server, health.NewServer())
	go server.Serve(listener) //nolint:errcheck // It ends with the test.
	t.Cleanup(server.Stop)
	bound, _ := listener.Addr().(*net.TCPAddr)
	return bound.Port
}

func TestMigratedBootstrapsServeRequests(t *testing.T) {
	envoy := envoytest.Find(t)
	grpcPort := startHealthService(t)
	for _, path := range envoytest.Glob(t, envoytest.Root("testdata", "migrate", "served", "*"), 3) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			result, said := migrated(t, path)
			if result == "" {
				t.Fatal(said)
			}
			server := envoy.ServeWritten(t, t.TempDir(), func(upstreams []int) string {
				ports := strings.NewReplacer(
					"${WEB_PORT}", strconv.Itoa(upstreams[0]),
					"${GRPC_PORT}", strconv.Itoa(grpcPort),
				)
				return ports.Replace(result)
			})
			checkShop(t, server)
			checkHealthService(t, server.Ports[0])
		})
	}
}

// checkShop sends the HTTP requests that each of the served files has a part for.
func checkShop(t *testing.T, server *envoytest.Server) {
	t.Helper()
	call := func(method, path string) envoytest.Reply {
		headers := map[string]simulate.Values{"origin": {"https://app.test"}, "access-control-request-method": {"PUT"}}
		request := simulate.Request{Method: method, Host: "shop.test", Path: path, Headers: headers}
		return server.Call(envoytest.Call{Request: request})
	}
	const allowed = "access-control-allow-origin"
	reply := call("GET", "/api/orders?a=1")
	if got := reply.Upstream; got == nil || got.Target != "/v1/orders?a=1" || got.Headers["host"] != "web.test" {
		t.Errorf("the request was not rewritten: %+v", got)
	}
	if reply.Headers[allowed] != "https://app.test" {
		t.Errorf("the response lacks its CORS header: %v", reply.Headers)
	}
	reply = call("OPTIONS", "/api/orders")
	if reply.Upstream != nil || reply.Headers["access-control-allow-methods"] != "GET, PUT" {
		t.Errorf("Envoy did not answer the preflight: %+v", reply)
	}
	if reply = call("GET", "/private"); reply.Upstream == nil || reply.Headers[allowed] != "" {
		t.Errorf("CORS is not off for one route: %+v", reply)
	}
	if reply = call("GET", "/old/7?a=1"); reply.Headers["location"] != "http://shop.test/new" {
		t.Errorf("the redirect is not as it was: %+v", reply)
	}
	if reply = call("GET", "/healthz"); reply.Status != 200 || reply.Upstream != nil {
		t.Errorf("Envoy did not answer the health check: %+v", reply)
	}
}

func checkHealthService(t *testing.T, port int) {
	t.Helper()
	plainText := grpc.WithTransportCredentials(insecure.NewCredentials())
	client, err := grpc.NewClient("127.0.0.1:"+strconv.Itoa(port), plainText)
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close() //nolint:errcheck // The answer is in.
	answer, err := grpc_health_v1.NewHealthClient(client).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{})
	if answer.GetStatus() != grpc_health_v1.HealthCheckResponse_SERVING {
		t.Errorf("the gRPC call gave %v, %v", answer, err)
	}
}
