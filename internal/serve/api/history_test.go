package api

import (
	"fmt"
	"slices"
	"testing"

	"github.com/routec/routec/internal/harness/servetest"
)

func TestTheHistoryIsPagedAndHasEachRestore(t *testing.T) {
	s := start(t)
	s.create("a", "web", "path /a", "Cluster=a")
	s.create("b", "web", "path /b", "Cluster=a")
	s.follow([]step{
		{request: "POST /v1/routes/a/attributes/Cluster", body: `{"value": "b"}`, status: 200},
		{request: "POST /v1/history/1/restore", status: 200, want: `{ "revision": 4, "route": [ { "name": "a",`},
		{request: "GET /v1/routes/a/attributes/Cluster", status: 200, want: `"value": "a"`},
		{request: "POST /v1/history/4/restore", status: 200, want: `"revision": 5`},
		{request: "DELETE /v1/routes/a", status: 200},
	})

	var got []string
	for path := "/v1/history?limit=2"; path != ""; {
		page := servetest.Get[historyPage](t, s.Client, path)
		for _, e := range page.History {
			got = append(got, fmt.Sprintln(e.Revision, e.Action, e.Route, e.Old != nil, e.New != nil))
		}
		path = page.Next
	}
	want := []string{
		"6 delete a true false\n",
		"5 restore  false false\n",
		"4 restore a true true\n",
		"4 restore b true false\n",
		"3 update a true true\n",
		"2 create b false true\n",
		"1 create a false true\n",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestBadRequestsForTheHistory(t *testing.T) {
	start(t).followWithoutEffect([]step{
		{request: "GET /v1/history", status: 200, want: `{ "history": [] }`},
		{request: "GET /v1/history?limit=0", status: 400, want: "from 1 up"},
		{request: "GET /v1/history?limit=9223372036854775807&before=1", status: 200},
		{request: "POST /v1/history/1/restore", status: 404, want: "there is no revision 1"},
		{request: "POST /v1/history/last/restore", status: 400, want: "a revision is a number"},
		{request: "POST /v1/history/0/restore", headers: []string{"Content-Type: text/plain"}, status: 415},
	})
}
