package listener_test

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/routec/routec/internal/envoy/listener"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/harness/envoytest"
)

func newListener(t *testing.T, fields string, matches ...string) *listener.Listener {
	t.Helper()
	tables := envoytest.Sample{Listener: fields, Matches: matches}.Tables(t)
	return listener.New(resource.EntrancesOf(tables[0].Surroundings)[0].Manager.Listener)
}

func chosen(l *listener.Listener, c listener.Connection) string {
	if chain := l.Choose(c).Chain; chain != nil {
		return chain.Name()
	}
	return "none"
}

const fromOffice = "source_prefix_ranges: [{address_prefix: 10.0.0.0, prefix_len: 8}]"

func TestTheClosestServerNameWins(t *testing.T) {
	l := newListener(t, envoytest.TLSInspector,
		"server_names: ['*.test']", "server_names: ['*.a.test']", "server_names: [X.a.test]")
	for name, want := range map[string]string{
		"b.test": "0", "a.test": "0", "y.z.a.test": "1", "x.a.test": "2", "test": "none", "": "none",
	} {
		if got := chosen(l, listener.Connection{TLS: true, SNI: name}); got != want {
			t.Errorf("%q: got chain %s, want %s", name, got, want)
		}
	}
}

func TestAServerNameNeedsTheInspector(t *testing.T) {
	l := newListener(t, "", "server_names: [a.test]", "")
	if got := chosen(l, listener.Connection{TLS: true, SNI: "a.test"}); got != "1" {
		t.Errorf("got chain %s", got)
	}
}

func TestEnvoyDoesNotGoBackToALooserChain(t *testing.T) {
	l := newListener(t, envoytest.TLSInspector, "server_names: [a.test], "+fromOffice, "")
	for _, c := range []struct{ name, client, want string }{
		{"a.test", "10.1.2.3", "0"},
		{"a.test", "11.1.2.3", "none"},
		{"b.test", "11.1.2.3", "1"},
	} {
		connection := listener.Connection{TLS: true, SNI: c.name, Client: netip.MustParseAddr(c.client)}
		if got := chosen(l, connection); got != c.want {
			t.Errorf("%s from %s: got chain %s, want %s", c.name, c.client, got, c.want)
		}
	}
}

func TestWhatARequestLeavesOpenIsTriedEachWay(t *testing.T) {
	l := newListener(t, "", fromOffice, "source_prefix_ranges: [{address_prefix: 10.0.0.0, prefix_len: 9}]", "")
	reached := func(given listener.Given) (names []string) {
		for _, c := range l.Possible(given, nil) {
			names = append(names, chosen(l, c))
		}
		slices.Sort(names)
		return slices.Compact(names)
	}
	if got := reached(listener.Given{}); !slices.Equal(got, []string{"0", "1", "2"}) {
		t.Errorf("any client reaches %v", got)
	}
	if got := reached(listener.Given{Client: netip.MustParseAddr("10.200.0.1")}); !slices.Equal(got, []string{"0"}) {
		t.Errorf("one client reaches %v", got)
	}
}

func TestEveryKindTellsTwoListenersApart(t *testing.T) {
	for _, matches := range [][2]string{
		{fromOffice, "source_prefix_ranges: [{address_prefix: 10.0.0.0, prefix_len: 9}]"},
		{"server_names: ['*.a.test']", "server_names: ['*.a.test', a.test]"},
		{"application_protocols: [h2]", "application_protocols: [h2, acme]"},
		{"source_ports: [40000]", "source_ports: [40000, 40001]"},
		{"transport_protocol: tls", ""},
	} {
		first := newListener(t, envoytest.TLSInspector, matches[0])
		second := newListener(t, envoytest.TLSInspector, matches[1])
		differs := func(c listener.Connection) bool { return chosen(first, c) != chosen(second, c) }
		if !slices.ContainsFunc(listener.EveryKind(first, second, nil), differs) {
			t.Errorf("no connection tells %q from %q", matches[0], matches[1])
		}
	}
}
