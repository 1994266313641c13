package serving

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
)

func TestEnvoyTakesEachExampleOfGatekeepersManual(t *testing.T) {
	manual := envoytest.Read(t, envoytest.Corpus(t, "../reference/attribute-routes.md", 1)[0])
	examples := regexp.MustCompile("(?s)```json\n(.*?)```").FindAllStringSubmatch(manual, -1)
	if len(examples) < 9 {
		t.Fatalf("found only %d examples", len(examples))
	}
	binary := envoytest.Find(t)
	s := startServer(t, "--group", "routes_80", "--group", "routes_443")
	envoy := binary.ServeRDS(t, s.plane("edge"), "routes_80", "routes_443")
	for _, example := range examples {
		reply := s.Want(t, http.StatusCreated, "POST /v1/routes?wait=60s", example[1])
		// One example has no action.
		isServed := !strings.Contains(strings.Join(reply.Header.Values("Warning"), ""), "not served")
		if reply.Header.Get("Routec-Pending") != "" || isServed == strings.Contains(example[1], "HostHeader") {
			t.Errorf("got %v for %s", reply.Header, example[1])
		}
		// Several have the same name.
		s.Want(t, http.StatusOK, "POST /v1/history/0/restore", "")
	}
	wantNoRejection(t, envoy)
}
