package xds

import (
	"context"
	"fmt"
	"net"
	"strings"
	"time"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
)

// stream is what is known about one stream. An Envoy without ADS has one for each table.
type stream struct {
	node   identity
	tables map[string]*subscription
	// asksForOthers is set once it has asked for something other than routes.
	asksForOthers bool
}

type identity struct{ id, cluster, address, version string }

// subscription is the state of one table on a stream. It is kept by table and nonce, and not by
// the version that the Envoy reports: it accepts the empty response that follows a rejection.
type subscription struct {
	accepted edition
	// sent is the latest that the Envoy has been sent, and nonce is empty once it has answered.
	sent  edition
	nonce string
	// rejection says why it has refused sent, without credentials.
	rejection string
}

// has reports whether the Envoy has a table, and is not about to get another.
func (sub *subscription) has(p published) bool {
	isSame := sub.accepted.version >= p.version || sub.accepted.hash == p.hash
	return p.hash != "" && !p.isWithheld && isSame && sub.nonce == ""
}

func (st *stream) setNames(names []string) {
	st.addNames(names, nil)
	isWanted := map[string]bool{}
	for _, name := range names {
		isWanted[name] = true
	}
	for name := range st.tables {
		if !isWanted[name] {
			delete(st.tables, name)
		}
	}
}

// addNames takes the hashes of the tables that the Envoy has from an earlier stream.
func (st *stream) addNames(names []string, hashes map[string]string) {
	for _, name := range names {
		if st.tables[name] == nil && name != "*" {
			st.tables[name] = &subscription{accepted: edition{hash: hashes[name]}}
		}
	}
}

func (st *stream) removeNames(names []string) {
	for _, name := range names {
		delete(st.tables, name)
	}
}

// openTimeout is how long a stream waits for a server that is starting. Refused at once, the
// Envoy would back off, and kept for ever it would not try another replica.
const openTimeout = 2 * time.Second

func (s *Server) open(ctx context.Context, id streamID) error {
	select {
	case <-s.opened:
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(openTimeout):
		return status.Error(codes.Unavailable, "routec has not read its routes yet")
	}
	st := &stream{tables: map[string]*subscription{}}
	if from, ok := peer.FromContext(ctx); ok {
		st.node.address, _, _ = net.SplitHostPort(from.Addr.String()) // It stays empty if there is no port.
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.streams[id] = st
	return nil
}

func (s *Server) close(id streamID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.streams, id)
	s.notify()
}

func (s *Server) sent(id streamID, nonce string, tables map[string]edition) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for name, e := range tables {
		if sub := s.streams[id].tables[name]; sub != nil {
			sub.sent = e
			sub.nonce = nonce
			s.metrics.sent.Inc()
		}
	}
}

func (s *Server) received(id streamID, r request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer s.notify()
	st := s.streams[id]
	if r.node != nil {
		st.node = identity{r.node.GetId(), r.node.GetCluster(), st.node.address, versionOf(r.node)}
	}
	if !r.isForRoutes() {
		if !st.asksForOthers {
			s.log.Warn("an Envoy asks for more than routes, and gets no answer", "node", st.node.id, "type", r.typeURL)
		}
		st.asksForOthers = true
		return
	}
	r.subscribe(st)
	for name, sub := range st.tables {
		switch {
		case r.nonce == "" || r.nonce != sub.nonce:
		case r.isRejection:
			sub.nonce = ""
			sub.rejection = safeReason(r.reason, sub.sent, s.tables[name])
			s.metrics.rejections.Inc()
			s.log.Error("an Envoy has rejected a table", "node", st.node.id, "table", name, "reason", sub.rejection)
		default:
			*sub = subscription{accepted: sub.sent, sent: sub.sent}
		}
	}
}

// safeReason returns an Envoy's reason for a rejection, which may quote the table, without credentials.
func safeReason(reason string, rejected edition, p published) string {
	// The credentials of an earlier table are no longer known.
	if reason == "" || rejected.version < p.version {
		return "the Envoy has rejected the table"
	}
	const maxLength = 1000
	reason = p.secrets.Apply(reason)
	if len(reason) > maxLength {
		return strings.ToValidUTF8(reason[:maxLength], "") + "..."
	}
	return reason
}

func versionOf(node *corev3.Node) string {
	if v := node.GetUserAgentBuildVersion().GetVersion(); v != nil {
		return fmt.Sprintf("%d.%d.%d", v.GetMajorNumber(), v.GetMinorNumber(), v.GetPatch())
	}
	return node.GetUserAgentVersion()
}
