package api

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/servetest"
	"github.com/routec/routec/ir"
)

var warningHeader = regexp.MustCompile(`^299 routec "([ !#-\[\]-~]|\\["\\])*"$`)

func TestWarningsComeBackAsHeaders(t *testing.T) {
	s := start(t)
	if got := s.create("é \"a\"", "web", "path /a", "Cluster=a").Header.Values("Warning"); got != nil {
		t.Errorf("got %q", got)
	}
	cases := map[string]servetest.Reply{
		"has no action, so it is not served": s.create("draft", "web", "path /draft"),
		"[unreachable-route]":                s.create("ü", "web", "path /a", "Cluster=b"),
	}
	for want, reply := range cases {
		got := reply.Header.Values("Warning")
		if !strings.Contains(fmt.Sprint(got), want) {
			t.Errorf("got %q, want %s", got, want)
		}
		for _, header := range got {
			if !warningHeader.MatchString(header) {
				t.Errorf("this is no quoted string of ASCII: %s", header)
			}
		}
	}
}

func TestManyWarningsAreCounted(t *testing.T) {
	s := start(t)
	for i := range maxWarnings + 3 {
		s.create(fmt.Sprint("r", i), "web", fmt.Sprint("prefix /", i, "/"), "Cluster=a")
	}
	got := s.create("all", "web", "regexp .*", "Cluster=a").Header.Values("Warning")
	if len(got) != maxWarnings+1 || !strings.Contains(got[maxWarnings], "and 3 more") {
		t.Errorf("got %q", got)
	}
}

func TestFailOnWarningRefusesARouteThatHidesAnother(t *testing.T) {
	s := start(t, func(o *Options) { o.Policy.FailOn = ir.Warning })
	s.create("shop", "web", "prefix /shop", "Cluster=a")
	hiding := servetest.Route("all", "web", "regexp .*", "Cluster=a")
	s.followWithoutEffect([]step{{request: "POST /v1/routes", body: hiding, status: 400, want: "/v1/routes/shop: "}})
}

func TestADryRunSaysWhichRequestsWouldMove(t *testing.T) {
	s := start(t)
	s.create("rest", "web", "prefix /", "Cluster=old")
	same := servetest.Route("rest", "web", "prefix /", "Cluster=old")
	unsound := servetest.Route("r", "web", "regexp /(", "Cluster=a")
	s.followWithoutEffect([]step{
		{request: "POST /v1/routes?dryRun=true", body: shop, status: 200, want: `"path": "/shop"`},
		{request: "POST /v1/routes/rest?dryRun=true", body: same, status: 200, want: `"changes": []`},
		{request: "DELETE /v1/routes/rest?dryRun=true", status: 200, want: `"action": "none"`},
		{request: "POST /v1/history/0/restore?dryRun=true", status: 200, want: `"cluster": "old"`},
		{request: "POST /v1/routes?dryRun=true", body: unsound, status: 400, want: "invalid-regex"},
	})
}

func TestWaitNamesTheEnvoysThatHaveNotAccepted(t *testing.T) {
	s := start(t)
	s.create("first", "web", "path /first", "Cluster=a")
	go servetest.Connect(t, s.xds, "quick", "web").AcceptAll()
	stuck := servetest.Connect(t, s.xds, "stuck, é\r\n", "web")
	servetest.Eventually(t, "both have connected", func() bool {
		return strings.Count(s.Want(t, http.StatusOK, "GET /v1/nodes", "").Body, `"name": "web"`) == 2
	})
	reply := s.Want(t, http.StatusCreated, "POST /v1/routes?wait=200ms", shop)
	if got := reply.Header.Get("Routec-Pending"); !strings.HasSuffix(got, "stuck%2C%20%C3%A9%0D%0A") {
		t.Errorf("got %q", got)
	}

	go stuck.AcceptAll()
	reply = s.Want(t, http.StatusOK, "DELETE /v1/routes/shop?wait=60s", "")
	nodes := s.Want(t, http.StatusOK, "GET /v1/nodes", "").Body
	if reply.Header.Get("Routec-Pending") != "" || strings.Count(nodes, `"current": true`) != 2 {
		t.Errorf("got %v and %s", reply.Header, nodes)
	}
}

func TestTheListOfPendingEnvoysIsBounded(t *testing.T) {
	names := slices.Repeat([]string{strings.Repeat("n", 98)}, 100)
	if got := listForHeader(names); !strings.HasSuffix(got, "n, (60 more)") {
		t.Errorf("got ...%s", got[len(got)-30:])
	}
}

func TestRoutesAreJudgedForTheNamedRelease(t *testing.T) {
	long := servetest.Route("long", "web", "regexp /.{14}", "Cluster=a")
	start(t).Want(t, http.StatusCreated, "POST /v1/routes", long)
	older := start(t, func(o *Options) { o.Policy.EnvoyVersion = "1.38.3" })
	older.followWithoutEffect([]step{{request: "POST /v1/routes", body: long, status: 400, want: "regex-too-large"}})
}
