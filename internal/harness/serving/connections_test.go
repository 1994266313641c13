package serving

import (
	"bufio"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/servetest"
)

// beginPost sends the head of a request to create a route, and waits until the server reads its body.
func beginPost(t *testing.T, s *server, framing string) (body io.Writer, status func() int) {
	t.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(s.URL, "http://"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	replies := bufio.NewReader(conn)
	status = func() int {
		t.Helper()
		response, err := http.ReadResponse(replies, nil)
		if err != nil {
			t.Fatal(err)
		}
		_ = response.Body.Close()
		return response.StatusCode
	}
	const head = "POST /v1/routes HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\n"
	_, _ = io.WriteString(conn, head+"expect: 100-continue\r\n"+framing+"\r\n\r\n")
	if got := status(); got != http.StatusContinue {
		t.Fatalf("got status %d", got)
	}
	return conn, status
}

func TestASlowOrEndlessBodyIsRefusedAndHoldsUpNobody(t *testing.T) {
	t.Parallel() // It waits for the server's timeout.
	s := startServer(t)
	unfinished := responding("unfinished", "x")
	slowBody, slowStatus := beginPost(t, s, fmt.Sprint("content-length: ", len(unfinished)+1))
	_, _ = io.WriteString(slowBody, unfinished)

	hugeBody, hugeStatus := beginPost(t, s, "transfer-encoding: chunked")
	chunk := unfinished + strings.Repeat(" ", 1<<20)
	_, _ = fmt.Fprintf(hugeBody, "%x\r\n%s\r\n0\r\n\r\n", len(chunk), chunk)
	s.Want(t, http.StatusCreated, "POST /v1/routes", responding("quick", "x"))

	if huge, slow := hugeStatus(), slowStatus(); huge != 413 || slow != 408 || len(s.routes(t)) != 1 {
		t.Errorf("got statuses %d and %d, and the routes %v", huge, slow, s.routes(t))
	}
}

func TestSIGTERMLetsAWriteFinishAndExitsWith0(t *testing.T) {
	s := startServer(t, "--group", "web")
	go servetest.Connect(t, s.xds, "edge", "web").AcceptAll()
	s.awaitCurrent(t, 1)
	last := responding("last", "x")
	body, status := beginPost(t, s, fmt.Sprint("content-length: ", len(last)))
	if err := s.cmd.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	servetest.Eventually(t, "it is stopping", func() bool { return strings.Contains(s.log.String(), "msg=stopping") })
	_, _ = io.WriteString(body, last)
	got := status()
	<-s.ended
	if got != http.StatusCreated || !s.cmd.ProcessState.Success() {
		t.Errorf("got status %d and %v:\n%s", got, s.cmd.ProcessState, s.log)
	}

	s.launch(t)
	s.awaitReady(t)
	s.Want(t, http.StatusOK, "GET /v1/routes/last", "")
}

func TestWithTLSOnlyACertifiedEnvoyGetsTheTables(t *testing.T) {
	binary := envoytest.Find(t)
	folder := t.TempDir()
	at := func(name string) string { return filepath.Join(folder, name) }
	roots := x509.NewCertPool()
	roots.AddCert(envoytest.WriteCertificate(t, folder, "routec").Leaf)
	certified := envoytest.WriteCertificate(t, folder, "envoy")
	stranger := envoytest.WriteCertificate(t, folder, "stranger")

	args := []string{"--group", "web", "--users", usersFile(t), "--xds-client-ca", at("envoy.crt")}
	args = append(args, "--tls-cert", at("routec.crt"), "--tls-key", at("routec.key"))
	s := launchServer(t, args...)
	s.Client = s.As("ops")
	s.Transport = &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots, ServerName: "routec"}}
	s.awaitReady(t)
	s.Want(t, http.StatusCreated, "POST /v1/routes", responding("r", "secured"))

	printing := exec.Command(routec(t), append([]string{"serve", "--print-bootstrap", "--xds", s.xds}, args...)...)
	bootstrap, err := printing.Output()
	if err != nil {
		t.Fatal(err)
	}
	envoytest.Write(t, at("envoy.yaml"), strings.Replace(string(bootstrap), "port_value: 10000", "port_value: 0", 1))
	envoy, refusal := binary.ServeFolder(t, folder)
	if refusal != "" {
		t.Fatal(refusal)
	}
	awaitAnswer(t, envoy, "/r", "secured")

	for own, want := range map[*tls.Certificate]bool{&certified: true, &stranger: false, {}: false} {
		config := &tls.Config{RootCAs: roots, ServerName: "routec", NextProtos: []string{"h2"}}
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return own, nil }
		if err := readFirstByte(s.xds, config); (err == nil) != want {
			t.Errorf("want admitted to be %v, got %v", want, err)
		}
	}
}

// readFirstByte is needed since a TLS 1.3 client hears of a refusal only after its handshake.
func readFirstByte(address string, config *tls.Config) error {
	conn, err := tls.Dial("tcp", address, config)
	if err != nil {
		return err
	}
	defer conn.Close() //nolint:errcheck // Nothing was written.
	_, err = conn.Read(make([]byte, 1))
	return err
}
