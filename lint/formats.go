package lint

import (
	"errors"
	"strings"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	filelogv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/access_loggers/file/v3"
	fluentdv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/access_loggers/fluentd/v3"
	otellogv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/access_loggers/open_telemetry/v3"
	tracingv3 "github.com/envoyproxy/go-control-plane/envoy/type/tracing/v3"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/format"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       ruleid.FormatString,
	Severity: ir.Error,
	Summary:  "A format string has a stray % or a bad command.",
	Explanation: `In an access log's format, a header value, path_rewrite, host_rewrite and body_format,
		% starts a command such as %REQ(x-id)%. A percent sign is written %%. routec does not parse the expression
		inside %CEL(...)%.`,
	Bad:      with("response_headers_to_add: [{header: {key: x-sale, value: 50% off}}]"),
	Good:     with("response_headers_to_add: [{header: {key: x-sale, value: 50%% off}}]"),
	anywhere: true,
	run:      checkFormats,
})

func checkFormats(p *pass) {
	for option, r := range origin.Each[*corev3.HeaderValueOption](p.Index) {
		value, _ := format.Modernize(option.GetHeader().GetValue()) // Envoy makes the same translation.
		p.checkFormat(value, r, "header", "value")
	}
	for action, r := range origin.Each[*routev3.RouteAction](p.Index) {
		p.checkFormat(action.GetPathRewrite(), r, "path_rewrite")
		p.checkFormat(action.GetHostRewrite(), r, "host_rewrite")
	}
	for redirect, r := range origin.Each[*routev3.RedirectAction](p.Index) {
		p.checkFormat(redirect.GetPathRewrite(), r, "path_rewrite")
	}
	for tracing, r := range origin.Each[*routev3.Tracing](p.Index) {
		p.checkFormat(tracing.GetOperation(), r, "operation")
		p.checkFormat(tracing.GetUpstreamOperation(), r, "upstream_operation")
	}
	for action, r := range origin.Each[*routev3.RateLimit_Action_RemoteAddressMatch](p.Index) {
		p.checkFormat(action.GetDescriptorValue(), r, "descriptor_value")
	}
	for tag, r := range origin.Each[*tracingv3.CustomTag](p.Index) {
		p.checkFormat(tag.GetValue(), r, "value")
	}
	for config, r := range origin.Each[*corev3.SubstitutionFormatString](p.Index) {
		p.checkFormatConfig(config, r)
	}
	checkLogFormats(p)
}

// checkLogFormats covers the access loggers that have their formats in fields of their own.
func checkLogFormats(p *pass) {
	for _, r := range origin.Each[*filelogv3.FileAccessLog](p.Index) {
		p.checkFormatsIn(r, nil, "format", "json_format", "typed_json_format")
	}
	for config, r := range origin.Each[*fluentdv3.FluentdAccessLogConfig](p.Index) {
		p.checkFormatsIn(r, config.GetFormatters(), "record")
	}
	for config, r := range origin.Each[*otellogv3.OpenTelemetryAccessLogConfig](p.Index) {
		p.checkFormatsIn(r, config.GetFormatters(), "body", "attributes")
	}
}

// addedCommands gives, for some formatters, what to read their commands as.
var addedCommands = map[string][]string{
	extensions + "formatter.cel.v3.Cel":                           nil,
	extensions + "formatter.metadata.v3.Metadata":                 nil,
	extensions + "formatter.req_without_query.v3.ReqWithoutQuery": {"%REQ_WITHOUT_QUERY(", "%REQ("},
}

// checkFormatsIn checks every string in some fields of a message that has some formatters.
func (p *pass) checkFormatsIn(r *origin.Record, formatters []*corev3.TypedExtensionConfig, fields ...string) {
	var pairs []string
	for _, formatter := range formatters {
		added, isKnown := addedCommands[p.Index.TypeName(formatter.GetTypedConfig())]
		// Any other may bring commands of its own.
		if !isKnown {
			return
		}
		pairs = append(pairs, added...)
	}
	asBuiltIn := strings.NewReplacer(pairs...)
	for _, field := range fields {
		at := r.At().Field(field)
		if at.Absent {
			continue
		}
		at.Node.Walk(func(n *source.Node) bool {
			// OpenTelemetry writes the key of a pair as a value.
			isFormat := n.Key != "key" || field != "attributes" && field != "body"
			if isFormat {
				p.checkFormatAt(asBuiltIn.Replace(n.Text), at.To(n))
			}
			return true
		})
	}
}

func (p *pass) checkFormatConfig(config *corev3.SubstitutionFormatString, r *origin.Record) {
	// That proxy has commands of its own.
	if r.IsInside(genericProxy) {
		return
	}
	// Envoy does not parse this one when it loads a table.
	if _, inTLV := r.Parent.Msg.(*corev3.TlvEntry); inTLV {
		return
	}
	p.checkFormatsIn(r, config.GetFormatters(), "text_format", "json_format")
	text := config.GetTextFormatSource()
	if text.GetInlineString() != "" {
		p.checkFormatsIn(p.Index.Record(text), config.GetFormatters(), "inline_string")
	} else if len(config.GetFormatters()) == 0 {
		p.checkFormat(string(text.GetInlineBytes()), r, "text_format_source", "inline_bytes")
	}
}

func (p *pass) checkFormat(text string, r *origin.Record, path ...string) {
	if strings.Contains(text, "%") {
		p.checkFormatAt(text, r.At().Field(path...))
	}
}

func (p *pass) checkFormatAt(text string, at origin.Place) {
	parts, err := format.Parse(text)
	p.checkCommandReleases(parts, at)
	refused, isRefused := errors.AsType[*format.Error](err)
	if !isRefused || !p.known(text) {
		return
	}
	found := p.report(at.Value(), refused.Message, refused.Help)
	if raw := at.Raw(); refused.Escaped != "" && strings.Contains(raw, text) {
		found.Fix = at.Value().Fix(strings.Replace(raw, text, refused.Escaped, 1))
	}
}
