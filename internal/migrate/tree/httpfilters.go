package tree

import (
	"cmp"
	"strings"

	"github.com/routec/routec/internal/dialect/modernize"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

func (w *walker) buffer(n *source.Node) {
	if limit := n.Take("max_request_time"); limit != nil {
		w.warn(limit, "the buffer filter no longer has a time limit, so this is left out",
			"set request_timeout on the connection manager")
	}
}

func (w *walker) fault(n *source.Node) {
	// There was only ever one type of delay.
	n.Take("type")
	if n.Member("percentage") == nil {
		rewrite.Move(n, "percent", "percentage.numerator")
	}
	unread("percent")(w, n)
}

func (w *walker) healthFilter(n *source.Node) {
	if endpoint := n.Take("endpoint"); endpoint != nil {
		exact := rewrite.Nest(endpoint.As("exact"), "string_match")
		rewrite.Append(n, "headers", endpoint.NewMap("", endpoint.NewString("name", ":path"), exact))
	}
}

// authorizationService converts the lists of headers that ext_authz had until 1.9.
func (w *walker) authorizationService(n *source.Node) {
	if names := n.Take("allowed_request_headers"); len(names.Items()) > 0 {
		rewrite.Put(n, "authorization_request.allowed_headers", headerPatterns(names))
	}
	rewrite.Move(n, "authorization_headers_to_add", "authorization_request.headers_to_add")
	if names := n.Take("allowed_authorization_headers"); len(names.Items()) > 0 {
		// The one list served for requests that were let through, and for those that were not.
		rewrite.Put(n, "authorization_response.allowed_upstream_headers", headerPatterns(names))
		rewrite.Put(n, "authorization_response.allowed_client_headers", headerPatterns(names))
	}
}

func headerPatterns(names *source.Node) source.Node {
	patterns := names.NewList("patterns")
	for _, name := range names.Items() {
		pattern := name.NewMap("", name.As("exact"), name.NewBool("ignore_case", true))
		patterns.Children = append(patterns.Children, pattern)
	}
	return names.NewMap("", patterns)
}

const (
	gzipName       = extension.FilterPrefix + "gzip"
	gzipType       = httpFilters + "gzip.v3.Gzip"
	compressorType = httpFilters + "compressor.v3.Compressor"
)

// gzipValues has the names that the gzip library gives to the filter's enum values, by field.
var gzipValues = map[string]map[string]string{
	"compression_level":    {"DEFAULT": "DEFAULT_COMPRESSION", "BEST": "BEST_COMPRESSION", "SPEED": "BEST_SPEED"},
	"compression_strategy": {"DEFAULT": "DEFAULT_STRATEGY", "HUFFMAN": "HUFFMAN_ONLY"},
}

// gzip turns the config of the gzip filter into that of the compressor, with the gzip library.
func (w *walker) gzip(url, body *source.Node) {
	url.Text = types.URLPrefix + compressorType
	w.spelling.normalize(body, types.Find(gzipType).Descriptor())
	var settings []source.Node
	for key := range strings.FieldsSeq("memory_level compression_level compression_strategy window_bits chunk_size") {
		if setting := body.Take(key); setting != nil {
			setting.Text = cmp.Or(gzipValues[key][setting.Text], setting.Text)
			settings = append(settings, *setting)
		}
	}
	// With a compressor, the filter passed over its own older fields.
	if common := body.Take("compressor"); common != nil {
		unread("content_length", "content_type", "disable_on_etag_header", "remove_accept_encoding_header")(w, body)
		body.Children = append(body.Children, common.Members()...)
	}
	library := modernize.Extension(body, "gzip", extensions+"compression.gzip.compressor.v3.Gzip", settings...)
	body.Set(library.As("compressor_library"))
	w.note(body, "the gzip filter is gone, and becomes the compressor filter, whose statistics have other names", "")
}
