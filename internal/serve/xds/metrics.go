package xds

import (
	"slices"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

type metrics struct{ updates, sent, rejections prometheus.Counter }

func newMetrics(s *Server, registry prometheus.Registerer) metrics {
	factory := promauto.With(registry)
	counter := func(name, help string) prometheus.Counter {
		return factory.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	gauge := func(name, help string, value func() int) {
		factory.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 { return float64(value()) })
	}
	gauge("routec_xds_nodes", "Envoys that are connected.", func() int { return len(s.Nodes()) })
	gauge("routec_xds_nodes_behind", "Envoys that lack the latest form of a table that they ask for.", func() int {
		return len(slices.DeleteFunc(s.Nodes(), isCurrent))
	})
	return metrics{
		updates:    counter("routec_xds_table_updates_total", "New forms of tables that have been published."),
		sent:       counter("routec_xds_tables_sent_total", "Tables that have been sent to an Envoy."),
		rejections: counter("routec_xds_rejections_total", "Tables that an Envoy has rejected."),
	}
}

func isCurrent(node Node) bool {
	return !slices.ContainsFunc(node.Tables, func(t NodeTable) bool { return !t.Current })
}
