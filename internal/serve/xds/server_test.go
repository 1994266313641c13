package xds

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"github.com/envoyproxy/go-control-plane/pkg/resource/v3"
	"github.com/prometheus/client_golang/prometheus"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/harness/servetest"
)

type running struct {
	*Server
	t       *testing.T
	address string
	log     *servetest.Log
}

func start(t *testing.T) *running {
	t.Helper()
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := &running{t: t, address: listener.Addr().String(), log: &servetest.Log{}}
	s.Server = New(s.log.Logger(), prometheus.NewRegistry())
	ended := make(chan error)
	go func() { ended <- s.Serve(t.Context(), listener, nil) }()
	t.Cleanup(func() {
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	return s
}

const credential = "hunter2-token"

// newTable returns a table whose content is the name of its one host.
func newTable(name, content string) *control.Table {
	config := &routev3.RouteConfiguration{Name: name, VirtualHosts: []*routev3.VirtualHost{{Name: content}}}
	table := &control.Table{Name: name, Config: config, Secrets: &mask.Set{}}
	table.Secrets.Add(func() []string { return []string{credential} })
	return table
}

func (s *running) putWeb(content string) { s.Publish([]*control.Table{newTable("web", content)}) }

func (s *running) connect(id string, tables ...string) *servetest.Node {
	return servetest.Connect(s.t, s.address, id, tables...)
}

// next waits for a response with tables, and checks them, as in "web=1".
func (s *running) next(node *servetest.Node, want string) servetest.Response {
	s.t.Helper()
	response, err := node.Next()
	if err != nil {
		s.t.Fatal(err)
	}
	var got []string
	for _, table := range response.Tables(s.t) {
		got = append(got, table.GetName()+"="+table.GetVirtualHosts()[0].GetName())
	}
	if got == nil {
		node.Accept(response)
		return s.next(node, want)
	}
	slices.Sort(got)
	if strings.Join(got, " ") != want {
		s.t.Fatalf("got %v, want %s", got, want)
	}
	return response
}

func (s *running) awaitNodes(want string) {
	s.t.Helper()
	servetest.Eventually(s.t, "the nodes are "+want, func() bool {
		var got []string
		for _, node := range s.Nodes() {
			got = append(got, fmt.Sprint(node.ID, node.Tables))
		}
		return strings.Join(got, " ") == want
	})
}

func TestNothingIsServedBeforeTheFirstTables(t *testing.T) {
	s := start(t)
	if response, err := s.connect("early", "web").Next(); status.Code(err) != codes.Unavailable || s.IsOpen() {
		t.Fatalf("got %v, %v", response, err)
	}
	waiting := s.connect("waiting", "web")
	s.putWeb("1")
	s.next(waiting, "web=1")
}

func TestOnlyTablesThatHaveChangedAreSent(t *testing.T) {
	s := start(t)
	s.Publish([]*control.Table{newTable("admin", "1"), newTable("web", "1"), newTable("unasked", "1")})
	node := s.connect("a", "admin", "web")
	node.Accept(s.next(node, "admin=1 web=1"))
	s.Publish([]*control.Table{newTable("admin", "1"), newTable("web", "2"), newTable("unasked", "2")})
	node.Accept(s.next(node, "web=2"))
	s.awaitNodes("a[{admin true } {web true }]")
	node.Hangup()
	s.awaitNodes("")
}

func TestABurstBecomesOneVersion(t *testing.T) {
	s := New((&servetest.Log{}).Logger(), prometheus.NewRegistry())
	for i := range 50 {
		s.Publish([]*control.Table{newTable("web", fmt.Sprint(i))})
	}
	last := s.encode(map[string]*control.Table{"web": newTable("web", "49")})[0]
	if calls := s.flush(); calls != 50 || s.version != 1 || s.tables["web"].hash != last.hash {
		t.Errorf("%d calls have made %d versions", calls, s.version)
	}
}

func TestEachProcessHasVersionsOfItsOwn(t *testing.T) {
	log := (&servetest.Log{}).Logger()
	first := New(log, prometheus.NewRegistry())
	second := New(log, prometheus.NewRegistry())
	if first.prefix == second.prefix {
		t.Error("an Envoy would take a new table for the one that it has")
	}
}

func TestARejectionIsShownWithoutCredentialsAndNotSentAgain(t *testing.T) {
	s := start(t)
	s.putWeb("1")
	node := s.connect("a", "web")
	node.Reject(s.next(node, "web=1"), "bad value "+credential)
	s.awaitNodes("a[{web false bad value ***}]")
	if pending := s.Await(t.Context(), []string{"web"}); !slices.Equal(pending, []string{"a"}) {
		t.Errorf("pending: %v", pending)
	}
	if log := s.log.String(); !strings.Contains(log, "rejected a table") || strings.Contains(log, credential) {
		t.Error(log)
	}

	s.putWeb("2")
	node.Accept(s.next(node, "web=2"))
	s.awaitNodes("a[{web true }]")
}

func TestTheTablesOfARejectedResponseAreSentAgainOneByOne(t *testing.T) {
	s := start(t)
	s.Publish([]*control.Table{newTable("a", "1"), newTable("m", "1"), newTable("z", "1")})
	node := s.connect("n", "a", "m", "z")
	node.Reject(s.next(node, "a=1 m=1 z=1"), "bad")
	node.Accept(s.next(node, "a=1"))
	node.Reject(s.next(node, "m=1"), "bad")
	node.Accept(s.next(node, "z=1"))
	s.awaitNodes("n[{a true } {m false bad} {z true }]")
	if log := s.log.String(); strings.Count(log, "rejected a table") != 1 || !strings.Contains(log, "table=m") {
		t.Error(log)
	}

	s.Publish([]*control.Table{newTable("m", "2")})
	node.Accept(s.next(node, "m=2"))
	s.awaitNodes("n[{a true } {m true } {z true }]")
}

func TestUnknownAndWithheldTablesAreReported(t *testing.T) {
	s := start(t)
	s.putWeb("1")
	node := s.connect("a", "typo", "web")
	node.Accept(s.next(node, "web=1"))
	s.Publish([]*control.Table{{Name: "web"}})
	s.awaitNodes("a[{typo false there is no table of this name} " +
		"{web false the table is not sent, since Envoy would refuse it}]")

	// An Envoy that starts now gets the last sound table.
	s.next(s.connect("b", "web"), "web=1")
}

func TestAwaitNamesOnlyTheEnvoysThatLackTheTable(t *testing.T) {
	s := start(t)
	s.Publish([]*control.Table{newTable("admin", "1"), newTable("web", "1")})
	go s.connect("quick", "web").AcceptAll()
	s.connect("other", "admin")
	slow := s.connect("slow", "web")
	slow.Accept(s.next(slow, "web=1"))

	s.putWeb("2")
	response := s.next(slow, "web=2")
	s.awaitNodes("other[{admin false }] quick[{web true }] slow[{web false }]")
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	servetest.Eventually(t, "only slow is pending", func() bool {
		return slices.Equal(s.Await(ended, []string{"web"}), []string{"slow"})
	})

	go slow.Accept(response)
	if pending := s.Await(t.Context(), []string{"web"}); pending != nil {
		t.Errorf("pending: %v", pending)
	}
}

func TestARequestForClustersLeavesTheRoutesFlowing(t *testing.T) {
	s := start(t)
	s.putWeb("1")
	node := s.connect("a", "web")
	node.Accept(s.next(node, "web=1"))
	node.Ask(resource.ClusterType)
	servetest.Eventually(t, "it is logged", func() bool { return strings.Contains(s.log.String(), "more than routes") })
	s.putWeb("2")
	if response, err := node.Next(); err != nil || response.GetTypeUrl() != resource.RouteType {
		t.Errorf("got %v, %v", response, err)
	}
}
