package serving

import (
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/servetest"
)

const (
	largeGroup = 3000
	smallGroup = 30
	otherCount = 300
	nodeCount  = 200
	samples    = 41
)

// BenchmarkServe prints the rows of the table in docs/performance.md, for each store:
//
//	go test ./internal/harness/serving -run '^$' -bench . -benchtime 1x
func BenchmarkServe(b *testing.B) {
	for _, kind := range []string{"file", "postgres"} {
		b.Run(kind, func(b *testing.B) {
			s := startServer(b, "--store", stores[kind](b), "--group", "web")
			s.Unchecked = true
			envoy := envoytest.Find(b).ServeRDS(b, s.plane("real"), "web")
			s.Want(b, http.StatusCreated, "POST /v1/routes?wait=30s", responding("steady", "ok"))
			s.fill(b, "small", smallGroup)
			alone := timeWrites(b, s, "small-0")

			stop := keepAsking(b, envoy, "/steady")
			measureCreating(b, s)
			measureLatency(b, s, envoy)
			row("Requests to Envoy meanwhile", "%d, and none failed", stop())
			measureOwnCost(b, s, alone)
			measureFleet(b, s)
		})
	}
}

func row(name, format string, values ...any) {
	fmt.Printf("| %s | %s |\n", name, fmt.Sprintf(format, values...))
}

// median runs a step several times, with a pause so that no run waits for the one before.
func median(pause time.Duration, step func(i int)) time.Duration {
	var times []time.Duration
	for i := range samples {
		time.Sleep(pause)
		started := time.Now()
		step(i)
		times = append(times, time.Since(started))
	}
	return middle(times)
}

func middle(times []time.Duration) time.Duration {
	slices.Sort(times)
	return times[len(times)/2].Round(100 * time.Microsecond)
}

func timeWrites(b *testing.B, s *server, name string) time.Duration {
	b.Helper()
	return median(10*time.Millisecond, func(i int) {
		s.Want(b, http.StatusOK, "POST /v1/routes/"+name+"/attributes/Timeout", fmt.Sprintf(`{"value": "%ds"}`, i+1))
	})
}

func measureCreating(b *testing.B, s *server) {
	b.Helper()
	sentBefore := metric(b, s, "routec_xds_tables_sent_total")
	started := time.Now()
	s.fill(b, "web", largeGroup)
	took := time.Since(started).Round(time.Second)
	s.awaitCurrent(b, 1)
	sent := metric(b, s, "routec_xds_tables_sent_total") - sentBefore
	row("Creating 3,000 routes one by one", "%v, and Envoy got %.0f tables", took, sent)
}

func measureLatency(b *testing.B, s *server, envoy *envoytest.Server) {
	b.Helper()
	var replies []time.Duration
	live := median(200*time.Millisecond, func(i int) {
		name := fmt.Sprint("new-", i)
		started := time.Now()
		s.Want(b, http.StatusCreated, "POST /v1/routes", responding(name, name))
		replies = append(replies, time.Since(started))
		for answer(b, envoy, "/"+name) != name {
			time.Sleep(2 * time.Millisecond)
		}
	})
	row("From POST to live traffic, at 3,000 routes", "%v, of which %v until the reply", live, middle(replies))
	row("A dry run there", "%v", median(0, func(int) {
		s.Want(b, http.StatusOK, "POST /v1/routes?dryRun=true", responding("dry", "dry"))
	}))
}

func measureOwnCost(b *testing.B, s *server, alone time.Duration) {
	b.Helper()
	for i := range otherCount {
		s.fill(b, fmt.Sprint("other-", i), smallGroup)
	}
	among := timeWrites(b, s, "small-0")
	row("A write to a group of 30, alone", "%v", alone)
	row("The same beside 12,000 routes in 301 groups", "%v, or %.1f times", among, among.Seconds()/alone.Seconds())
	row("The server's memory with those", "%s", memoryOf(b, s))
}

func memoryOf(b *testing.B, s *server) string {
	b.Helper()
	return fmt.Sprintf("%.0f MB", metric(b, s, "process_resident_memory_bytes")/(1<<20))
}

func measureFleet(b *testing.B, s *server) {
	b.Helper()
	for i := range nodeCount {
		go servetest.Connect(b, s.xds, fmt.Sprint("simulated-", i), "web").AcceptAll()
	}
	s.awaitCurrent(b, nodeCount+1)
	accepted := median(200*time.Millisecond, func(i int) {
		reply := s.Want(b, http.StatusCreated, "POST /v1/routes?wait=30s", responding(fmt.Sprint("fleet-", i), "ok"))
		if pending := reply.Header.Get("Routec-Pending"); pending != "" {
			b.Fatal("pending: " + pending)
		}
	})
	row("From POST until Envoy and 200 simulated clients accept 3,000 routes", "%v", accepted)
	row("The server's memory with those too", "%s", memoryOf(b, s))
}
