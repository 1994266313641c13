package api

import (
	"path/filepath"
	"testing"

	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/control/folder"
	"github.com/routec/routec/internal/harness/envoytest"
)

func TestSimulateAnswersForWhatIsServed(t *testing.T) {
	s := start(t, func(o *Options) {
		o.Policy.Groups = []control.Group{{Name: "web", Domains: []string{"a.example"}}}
	})
	s.create("shop", "web", "prefix /shop", "Cluster=a", "PrefixRewrite=/v2")
	s.create("draft", "web", "path /shop/cart")
	const cart = `{"host": "a.example", "path": "/shop/cart"}`
	s.follow([]step{
		{request: "POST /v1/simulate", body: cart, status: 200, want: `"path": "/v2/cart"`},
		{request: "POST /v1/simulate?explain=true", body: cart, status: 200, want: `"explain": [`},
		{request: "POST /v1/simulate", body: `{"host": "b.example", "path": "/shop"}`, status: 200, want: `"none"`},
		{request: "POST /v1/simulate", body: `{"hots": "a.example"}`, status: 400, want: "hots"},
		{request: "POST /v1/simulate?group=typo", body: cart, status: 404},
		{request: "GET /v1/tables", status: 200, want: `"action": "forward to a", "served": true`},
		{request: "GET /v1/tables", status: 200, want: "has no action, so it is not served"},
	})
	s.create("panel", "admin", "prefix /", "Cluster=b")
	s.follow([]step{
		{request: "POST /v1/simulate", body: cart, status: 400, want: "there are 2 tables"},
		{request: "POST /v1/simulate?group=admin", body: cart, status: 200, want: `"cluster": "b"`},
	})
}

// fromFiles makes the server take its routes from a folder with some files.
func fromFiles(t *testing.T, files map[string]string) func(*Options) {
	t.Helper()
	path := t.TempDir()
	for name, text := range files {
		envoytest.Write(t, filepath.Join(path, name), text)
	}
	return func(o *Options) { o.Source = folder.New(path, o.Policy, o.XDS.Publish, o.Log) }
}

func TestRoutesFromFilesCanOnlyBeRead(t *testing.T) {
	start(t, fromFiles(t, map[string]string{"shop.json": shop})).follow([]step{
		{request: "GET /v1/routes/shop", status: 200, want: `"path": "/shop"`},
		{request: "GET /v1/history", status: 200, want: `{ "history": [] }`},
		{request: "GET /v1/tables", status: 200, want: `"from_files": true`},
		{request: "POST /v1/simulate", body: `{"host": "a", "path": "/shop"}`, status: 200, want: `"cluster": "a"`},
		{request: "POST /v1/routes", body: shop, status: 405, want: "takes its routes from files"},
		{request: "DELETE /v1/routes/shop", status: 405},
	})
}

func TestABrokenFileIsShownAndKeepsAStartingServerUnready(t *testing.T) {
	start(t, fromFiles(t, map[string]string{"web.yaml": "name: ["})).follow([]step{
		{request: "GET /readiness", status: 503, want: "the log and the page say why"},
		{request: "GET /v1/tables", status: 200, want: `web.yaml", "line": 1`},
		{request: "GET /metrics", status: 200, want: "routec_problems 1"},
	})
}
