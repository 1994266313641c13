package serving

import (
	"flag"
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/routec/routec/internal/harness/browsertest"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/servetest"
)

var screenshots = flag.String("screenshots", "", "a folder for pictures of the page")

// page is the server's page in a browser.
type page struct {
	*browsertest.Page
	t      *testing.T
	server *server
}

// openPage starts a server, and logs in as ops if that needs a login.
func openPage(t *testing.T, args ...string) *page {
	t.Helper()
	p := &page{Page: browsertest.New(t), t: t, server: startServer(t, args...)}
	p.Open(strings.Replace(p.server.URL, "//", "//ops:"+servetest.Password("ops")+"@", 1))
	t.Cleanup(func() {
		for _, url := range p.Requests {
			if !strings.Contains(url, strings.TrimPrefix(p.server.URL, "http://")) && !strings.HasPrefix(url, "data:") {
				t.Errorf("the page has asked for %s", url)
			}
		}
		if len(p.Requests) == 0 || len(p.Complaints) > 0 {
			t.Errorf("after %d requests, the browser says: %s", len(p.Requests), p.Complaints)
		}
	})
	return p
}

// await waits until the element with some ID shows a text.
func (p *page) await(id, text string) {
	p.t.Helper()
	servetest.Eventually(p.t, id+" shows "+text, func() bool {
		return strings.Contains(p.Run(fmt.Sprintf("document.getElementById(%q)?.innerText", id)), text)
	})
}

func (p *page) wantCount(selector string, want int) {
	p.t.Helper()
	if got := p.Run(fmt.Sprintf("String(document.querySelectorAll(%q).length)", selector)); got != fmt.Sprint(want) {
		p.t.Errorf("%s matches %s elements, want %d", selector, got, want)
	}
}

func (p *page) enter(id, text string) {
	p.t.Helper()
	p.Run(fmt.Sprintf(`{ const e = document.getElementById(%q); e.value = %q; e.dispatchEvent(new Event("input")) }`,
		id, text))
}

func (p *page) click(selector string) {
	p.t.Helper()
	p.Run(fmt.Sprintf("document.querySelector(%q).click()", selector))
}

func (p *page) capture(name string) {
	p.t.Helper()
	if *screenshots != "" {
		envoytest.Write(p.t, filepath.Join(*screenshots, name+".png"), string(p.Screenshot()))
	}
}

func TestThePageFollowsTheServerAndKeepsTextAsText(t *testing.T) {
	const markup = `<img src=x onerror=alert(1)>`
	p := openPage(t, "--users", usersFile(t))
	p.await("table-list", "There are no routes yet")
	p.await("node-list", "No Envoy is connected")
	p.await("history-list", "Nothing has been changed yet")
	p.capture("empty")

	s := p.server
	s.Client = s.As("ops")
	s.create(t, markup, markup, "prefix /shop", "Cluster="+markup, "BasicAuth=user:hunter2")
	s.create(t, "hidden", markup, "prefix /shop", "Cluster=b")
	go servetest.Connect(t, s.xds, markup, markup, "typo").AcceptAll()
	p.await("table-list", "forward to "+markup)
	p.await("table-list", "no request can reach this route")
	p.await("history-list", "create "+markup)
	p.await("node-list", markup+": current")
	p.await("node-list", "typo: there is no table of this name")

	p.enter("try-url", "example.com/shop/cart")
	p.click("#try-button")
	p.await("outcome", "forward to "+markup+", by route "+markup)
	p.wantCount("img", 0)
	if html := p.Run("document.body.outerHTML"); strings.Contains(html, "hunter2") {
		t.Error(html)
	}
	p.capture("small")

	s.Want(t, http.StatusOK, "DELETE /v1/routes/hidden", "")
	p.await("summary", "1 route in 1 table, revision 3")
	s.stop(t, syscall.SIGTERM)
	p.await("outage", "This page is out of date")
}

func TestThePageShowsThousandsOfRoutesAndABrokenFile(t *testing.T) {
	var routes []string
	for i := range largeGroup {
		routes = append(routes, filler("web", i))
	}
	folder := t.TempDir()
	envoytest.Write(t, filepath.Join(folder, "routes.json"), "["+strings.Join(routes, ",\n")+"]")
	p := openPage(t, "--routes", folder)
	p.await("summary", "3,000 routes in 1 table")
	p.wantCount("tr.route", 100)
	p.capture("large")
	p.click(".show-all")
	p.wantCount("tr.route", largeGroup)
	p.enter("filter", "/item-2999/")
	p.wantCount("tr.route", 1)

	envoytest.Write(t, filepath.Join(folder, "half.yaml"), "name: [")
	p.await("problems", "half.yaml:1:")
	p.capture("broken")
}
