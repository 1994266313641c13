package serving

import (
	"fmt"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/servetest"
	"github.com/routec/routec/simulate"
)

// answer returns the body that an Envoy's first site gives for a path, or else the status.
func answer(tb testing.TB, envoy *envoytest.Server, path string) string {
	tb.Helper()
	return answerAt(tb, envoy, 0, path)
}

func answerAt(tb testing.TB, envoy *envoytest.Server, site int, path string) string {
	tb.Helper()
	reply := envoy.Send(tb, site, simulate.Request{Host: "example.com", Path: path})
	if reply.Status != http.StatusOK {
		return fmt.Sprint(reply.Status)
	}
	return reply.Body
}

func awaitAnswer(tb testing.TB, envoy *envoytest.Server, path, want string) {
	tb.Helper()
	servetest.Eventually(tb, path+" gives "+want, func() bool { return answer(tb, envoy, path) == want })
}

func wantNoRejection(tb testing.TB, envoy *envoytest.Server) {
	tb.Helper()
	if counter := envoy.FirstCounted(tb, "update_rejected$"); counter != "" {
		tb.Error("Envoy has rejected a table: " + counter)
	}
}

// responding returns a route of the group web that answers /NAME with a body.
func responding(name, body string) string {
	return servetest.Route(name, "web", "path /"+name, "DirectResponseStatusCode=200", "DirectResponseBody="+body)
}

// keepAsking sends an Envoy's first site a request every few milliseconds, until the function
// that it returns is called. That fails the test unless each got 200, and returns their number.
func keepAsking(tb testing.TB, envoy *envoytest.Server, path string) (stop func() int) {
	tb.Helper()
	const maxRequests = 100_000
	client := servetest.Client{URL: fmt.Sprint("http://127.0.0.1:", envoy.Ports[0]), Unchecked: true}
	stopped := make(chan struct{})
	var asker sync.WaitGroup
	var failures []string
	count := 0
	asker.Go(func() {
		for ; count < maxRequests; count++ {
			if reply, err := client.Try(tb, "GET "+path, ""); err != nil || reply.Status != http.StatusOK {
				failures = append(failures, fmt.Sprint(reply.Status, err))
			}
			select {
			case <-stopped:
				return
			case <-tb.Context().Done():
				return
			case <-time.After(5 * time.Millisecond):
			}
		}
	})
	return func() int {
		tb.Helper()
		close(stopped)
		asker.Wait()
		if len(failures) > 0 || count == 0 {
			tb.Errorf("%d of %d requests failed: %.200s", len(failures), count, fmt.Sprint(failures))
		}
		return count
	}
}
