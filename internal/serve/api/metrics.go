package api

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// metrics need no login, so no label holds the name of a route, a table or a user.
type metrics struct {
	requests  *prometheus.CounterVec
	durations *prometheus.HistogramVec
}

func newMetrics(o Options) metrics {
	factory := promauto.With(o.Registry)
	gauge := func(name, help string, value func() float64) {
		factory.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, value)
	}
	gauge("routec_ready", "1 once the tables have been published.", func() float64 { return oneIf(o.isReady()) })
	gauge("routec_store_down", "1 while the store cannot be read or written.", func() float64 {
		return oneIf(o.Source.Status().StoreDown)
	})
	gauge("routec_revision", "The latest revision that this server has.", func() float64 {
		return float64(o.Source.Status().Revision)
	})
	gauge("routec_problems", "Findings that keep a table or a file from being served.", func() float64 {
		return float64(len(o.Source.Status().Problems))
	})
	gauge("routec_tables", "Route tables.", func() float64 { return float64(len(o.Source.Tables())) })

	requests := prometheus.CounterOpts{Name: "routec_api_requests_total", Help: "Requests to the API."}
	durations := prometheus.HistogramOpts{Name: "routec_api_request_duration_seconds", Help: "Time taken to answer."}
	return metrics{
		requests:  factory.NewCounterVec(requests, []string{"operation", "code"}),
		durations: factory.NewHistogramVec(durations, []string{"operation"}),
	}
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func (c *call) showMetrics() error {
	promhttp.HandlerFor(c.Registry, promhttp.HandlerOpts{}).ServeHTTP(c.w, c.r)
	return nil
}
