package tree

import (
	"cmp"

	"github.com/routec/routec/internal/dialect/upgrade"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/syntax/source"
)

// The defaults here were tightened for safety. They are listed where a config leaves them unset, and are
// not loosened again.

// The first releases with a default of today's.
const (
	streamsIdleOutSince     upgrade.Release = 8
	connectionsIdleOutSince upgrade.Release = 12
	clockSkewSince          upgrade.Release = 17
)

func (w *walker) noteManagerDefaults(n *source.Node) {
	if !w.dialect.Legacy() {
		return
	}
	if w.mayPredate(streamsIdleOutSince) && n.Member("stream_idle_timeout") == nil {
		w.note(n, "by default Envoy now ends a stream that is idle for 5 minutes, and a connection after an hour",
			"for long polls and quiet gRPC streams, set stream_idle_timeout")
	} else if n.Get("common_http_protocol_options", "idle_timeout") == nil {
		w.noteIdleTimeouts(n)
	}
	trustsAddress := n.Member("use_remote_address").True()
	if trustsAddress && n.Member("internal_address_config") == nil && w.Release().Has(release.NoClientIsInternal) {
		w.note(n.Member("use_remote_address"),
			"since Envoy 1.33, clients with private addresses are not internal, "+
				"and their x-envoy-* headers are removed",
			"list those that you trust in internal_address_config")
	}
	if n.Member("codec_type").Str() == "HTTP2" || n.Member("http2_protocol_options") != nil {
		w.noteHTTP2Limits(cmp.Or(n.Member("http2_protocol_options"), n.Member("codec_type")))
	}
}

func (w *walker) noteIdleTimeouts(n *source.Node) {
	if w.mayPredate(connectionsIdleOutSince) {
		w.note(n, "by default Envoy now closes a connection that is idle for an hour", "idle_timeout changes that")
	}
}

// noteHTTP2Limits takes the options of a manager or a cluster, or nil if it has no HTTP/2.
func (w *walker) noteHTTP2Limits(options *source.Node) {
	if options != nil && options.Get("max_concurrent_streams") == nil && w.Release().Has(release.SmallerHTTP2Limits) {
		w.note(options, "since Envoy 1.36, an HTTP/2 connection has at most 1,024 streams, and smaller windows",
			"max_concurrent_streams and the window sizes change that")
	}
}

func (w *walker) noteTLSDefaults(socket *source.Node) {
	parameters := socket.Get("typed_config", "common_tls_context", "tls_params")
	hasDefault := parameters.Get("tls_minimum_protocol_version") == nil || parameters.Get("cipher_suites") == nil
	if w.isLegacy() && hasDefault {
		w.note(socket, "TLS now needs version 1.2 by default, and has no ciphers with SHA-1 or RSA key transport",
			"old peers fail; tls_params changes that")
	}
}

func (w *walker) grpcStats(n *source.Node) {
	isChosen := n.Member("stats_for_all_methods") != nil || n.Member("individual_method_stats_allowlist") != nil
	if w.dialect.Legacy() && !isChosen {
		w.note(n, "since Envoy 1.18, there are no statistics for each gRPC method by default",
			"list the methods in individual_method_stats_allowlist")
	}
}

func (w *walker) jwtProvider(n *source.Node) {
	if w.dialect.Legacy() && w.mayPredate(clockSkewSince) {
		w.note(n, "since Envoy 1.17, a JWT is accepted for 60 seconds after it expires",
			"clock_skew_seconds changes that")
	}
}
