package api

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/servetest"
	"github.com/routec/routec/internal/serve/login"
)

// startWithUsers returns a client for ops, who may write. The user viewer may not.
func startWithUsers(t *testing.T) *running {
	t.Helper()
	users, err := login.Parse("users", []byte(servetest.Users(t, "ops", "viewer")), []string{"viewer"})
	if err != nil {
		t.Fatal(err)
	}
	s := start(t, func(o *Options) { o.Users = users })
	s.Client = s.As("ops")
	return s
}

var placeholders = strings.NewReplacer("{route}", "shop", "{attribute}", "Cluster", "{revision}", "0")

func (op operation) example() string { return op.method + " " + placeholders.Replace(op.path) }

func TestEveryOperationButTheProbesNeedsALogin(t *testing.T) {
	s := startWithUsers(t)
	s.Want(t, http.StatusCreated, "POST /v1/routes", shop)
	clients := []servetest.Client{{URL: s.URL}, {URL: s.URL, User: "ops", Password: "wrong"}, s.As("nobody")}
	for _, op := range operations {
		for _, client := range clients {
			if op.path == "/readiness" || op.path == "/metrics" {
				client.Want(t, http.StatusOK, op.example(), "")
			} else if client.Want(t, 401, op.example(), shop).Header.Get("WWW-Authenticate") == "" {
				t.Errorf("%s does not ask for a login", op.example())
			}
		}
	}
	s.follow([]step{{request: "GET /v1/history?limit=1", status: 200, want: `"revision": 1,`}})
}

func TestAReadOnlyUserCanOnlyRead(t *testing.T) {
	s := startWithUsers(t)
	s.Want(t, http.StatusCreated, "POST /v1/routes", shop)
	s.Client = s.As("viewer")
	var steps []step
	for _, op := range operations {
		if op.method == http.MethodGet || op.path == "/v1/simulate" {
			steps = append(steps, step{request: op.example(), body: `{"host": "a", "path": "/"}`, status: 200})
		} else {
			steps = append(steps, step{request: op.example(), body: shop, status: 401, want: "may only read"})
		}
	}
	s.followWithoutEffect(steps)
}

func TestWithoutUsersAWebPageCannotReachTheAPI(t *testing.T) {
	s := start(t)
	for _, host := range []string{"evil.example", "localhost.evil.example:7777", "127.0.0.1.evil.example", "0.0.0.0"} {
		s.followWithoutEffect([]step{
			{request: "POST /v1/routes", body: shop, headers: []string{"Host: " + host}, status: 403},
			{request: "GET /v1/routes", headers: []string{"Host: " + host}, status: 403},
			{request: "GET /readiness", headers: []string{"Host: " + host}, status: 200},
		})
	}
	for _, host := range []string{"localhost", "LOCALHOST.:7777", "[::1]:7777", "[::1]", "127.0.0.2"} {
		s.Want(t, http.StatusOK, "GET /v1/routes", "", "Host: "+host)
	}
	preflight := s.Want(t, http.StatusMethodNotAllowed, "OPTIONS /v1/routes", "", "Origin: https://evil.example")
	if strings.Contains(fmt.Sprint(preflight.Header), "Access-Control") {
		t.Errorf("got %v", preflight.Header)
	}
}

func TestOnlyAWriterSeesCredentialsAndOnlyInRoutes(t *testing.T) {
	const pair, token = "backend:hunter2-basic", "hunter2-token"
	encoded := base64.StdEncoding.EncodeToString([]byte(pair))
	s := startWithUsers(t)
	s.create("shop", "web", "prefix /", "Cluster=a", "BasicAuth="+pair, "RequestHeaderToAdd1=x-api-key="+token)
	s.follow([]step{{request: "GET /v1/routes/shop/attributes/BasicAuth", status: 200, want: pair}})

	shown := []servetest.Reply{
		s.Want(t, 200, "POST /v1/routes/shop/attributes/BasicAuth?dryRun=true", `{"value": "backend:hunter2-new"}`),
		s.Want(t, 200, "DELETE /v1/routes/shop?dryRun=true", ""),
		s.Want(t, 400, "POST /v1/routes", `{"attributes": [{"name": "BasicAuth", "value": "u:hunter2\q"}]}`),
		s.Want(t, 400, "POST /v1/routes", servetest.Route("r", "web", "path /", "BasicAuth=u:hunter2", "X=")),
		s.Want(t, 400, "POST /v1/routes/shop/attributes/RequestHeaderToAdd2", `{"value": "authorization=hunter2%("}`),
		s.Want(t, 200, "POST /v1/history/1/restore", ""),
		s.Want(t, 200, "POST /v1/simulate?explain=true", `{"host": "a", "path": "/"}`),
		s.Want(t, 200, "GET /v1/history", ""),
		s.Want(t, 200, "GET /v1/tables", ""),
		s.As("hunter2-typed-as-the-name").Want(t, 401, "GET /v1/routes/hunter2", ""),
	}
	for _, op := range operations {
		if op.method == http.MethodGet && strings.HasPrefix(op.path, "/v1/") {
			request := strings.Replace(op.example(), "Cluster", "BasicAuth", 1)
			shown = append(shown, s.As("viewer").Want(t, http.StatusOK, request, ""))
		}
	}
	for _, text := range append(shown, servetest.Reply{Body: s.log.String()}) {
		if all := fmt.Sprint(text); strings.Contains(all, "hunter2") || strings.Contains(all, encoded) {
			t.Error(all)
		}
	}
}
