package xds

import (
	"context"
	"time"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"github.com/envoyproxy/go-control-plane/pkg/cache/types"
	"github.com/envoyproxy/go-control-plane/pkg/cache/v3"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"

	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/control"
)

// The first write of a burst goes out at once, and the others together, since an Envoy rebuilds
// the whole table for each version. The pause after a version grows with the writes that it holds.
const (
	pausePerWrite = 50 * time.Millisecond
	longestPause  = 500 * time.Millisecond
)

// published is a table in the cache.
type published struct {
	edition
	secrets *mask.Set
	// isWithheld is set if there is a later table, which no Envoy may get.
	isWithheld bool
}

// edition identifies the content of a table.
type edition struct {
	// version is that of the cache when the table was put in it, or taken from it.
	version uint64
	// hash is the version that delta xDS uses. It is empty if it is not known.
	hash string
}

// Publish is a control.Publish. It does not wait.
func (s *Server) Publish(tables []*control.Table) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, t := range tables {
		s.queue[t.Name] = t
	}
	s.queued++
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

// IsOpen reports whether Envoys are being answered.
func (s *Server) IsOpen() bool {
	select {
	case <-s.opened:
		return true
	default:
		return false
	}
}

func (s *Server) runPublisher(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.wake:
		}
		pause := min(time.Duration(s.flush())*pausePerWrite, longestPause)
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
}

// flush puts the tables of the queue that have changed in the cache, as one version. It returns
// the number of calls of Publish that the queue held.
func (s *Server) flush() (calls uint64) {
	s.mu.Lock()
	queue := s.queue
	queued := s.queued
	s.queue = map[string]*control.Table{}
	s.mu.Unlock()

	changed := s.record(s.encode(queue))
	if len(changed) > 0 {
		if err := s.cache.UpdateResources(changed, nil); err != nil {
			s.log.Error("cannot send the tables", "error", err)
		}
		s.metrics.updates.Add(float64(len(changed)))
	}
	if !s.IsOpen() {
		close(s.opened)
		s.health.SetServingStatus("", healthv1.HealthCheckResponse_SERVING)
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	calls = queued - s.flushed
	s.flushed = queued
	s.notify()
	return calls
}

// encoded is a table and its bytes, which are nil if it is withheld.
type encoded struct {
	*control.Table
	data []byte
	hash string
}

func (s *Server) encode(tables map[string]*control.Table) (all []encoded) {
	for _, t := range tables {
		e := encoded{Table: t}
		if t.Config != nil {
			data, err := cache.MarshalResource(t.Config)
			if err == nil {
				e.data = data
				e.hash = cache.HashResource(data)
			} else {
				s.log.Error("cannot encode a table", "table", t.Name, "error", err)
			}
		}
		all = append(all, e)
	}
	return all
}

// record notes the tables of the cache's next version, and returns those that have changed.
func (s *Server) record(tables []encoded) map[string]types.Resource {
	s.mu.Lock()
	defer s.mu.Unlock()
	changed := map[string]types.Resource{}
	for _, t := range tables {
		p := s.tables[t.Name]
		p.isWithheld = t.data == nil
		if !p.isWithheld && t.hash != p.hash {
			p.edition = edition{version: s.version + 1, hash: t.hash}
			p.secrets = t.Secrets
			changed[t.Name] = preEncoded(t.data)
		}
		s.tables[t.Name] = p
	}
	if len(changed) > 0 {
		s.version++
	}
	return changed
}

// preEncoded returns a message that encodes as data, so that the cache need not do that work again.
func preEncoded(data []byte) types.Resource {
	message := &routev3.RouteConfiguration{}
	message.ProtoReflect().SetUnknown(data)
	return message
}

// notify wakes the calls of Await. The caller holds mu.
func (s *Server) notify() {
	close(s.changed)
	s.changed = make(chan struct{})
}
