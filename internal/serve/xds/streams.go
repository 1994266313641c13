package xds

import (
	"context"
	"fmt"
	"net"
	"time"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/message/secret"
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
	sent  delivery
	nonce string
	// isAlone is set if sent was the only table of its response.
	isAlone bool
	// isSuspect is set if it has rejected a response that held sent among other tables. Envoy stops
	// at the table that it refuses and does not name it, so each is sent again alone.
	isSuspect bool
	// rejection says why it has refused sent, without credentials.
	rejection string
}

// delivery is a table as it was sent.
type delivery struct {
	edition
	table *anypb.Any
}

// isAnswered reports whether the Envoy has accepted or rejected the table that it was last sent.
func (sub *subscription) isAnswered() bool { return sub.nonce == "" && !sub.isSuspect }

// has reports whether the Envoy has a table, and is not about to get another.
func (sub *subscription) has(p published) bool {
	isSame := sub.accepted.version >= p.version || sub.accepted.hash == p.hash
	return p.hash != "" && !p.isWithheld && isSame && sub.isAnswered()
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

func (s *Server) open(ctx context.Context, st *stream) error {
	select {
	case <-s.opened:
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(openTimeout):
		return status.Error(codes.Unavailable, "routec has not read its routes yet")
	}
	if from, ok := peer.FromContext(ctx); ok {
		st.node.address, _, _ = net.SplitHostPort(from.Addr.String()) // It stays empty if there is no port.
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.streams[st] = true
	return nil
}

func (s *Server) close(st *stream) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.streams, st)
	s.notify()
}

func (s *Server) sent(st *stream, nonce string, tables map[string]delivery) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for name, d := range tables {
		if sub := st.tables[name]; sub != nil {
			sub.sent = d
			sub.nonce = nonce
			sub.isSuspect = false
			sub.isAlone = len(tables) == 1
			s.metrics.sent.Inc()
		}
	}
}

func (s *Server) received(st *stream, r request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer s.notify()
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
		case r.isRejection && !sub.isAlone:
			sub.nonce = ""
			sub.isSuspect = true
			sub.rejection = ""
		case r.isRejection:
			sub.nonce = ""
			sub.rejection = safeReason(r.reason, sub.sent.edition, s.tables[name])
			s.metrics.rejections.Inc()
			s.log.Error("an Envoy has rejected a table", "node", st.node.id, "table", name, "reason", sub.rejection)
		default:
			*sub = subscription{accepted: sub.sent.edition, sent: delivery{edition: sub.sent.edition}}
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
	reason = p.secrets.Apply(secret.WithoutQuotes(reason))
	return phrase.Shorten(reason, maxLength)
}

func versionOf(node *corev3.Node) string {
	if v := node.GetUserAgentBuildVersion().GetVersion(); v != nil {
		return fmt.Sprintf("%d.%d.%d", v.GetMajorNumber(), v.GetMinorNumber(), v.GetPatch())
	}
	return node.GetUserAgentVersion()
}
