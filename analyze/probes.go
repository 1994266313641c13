package analyze

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/routec/routec/internal/envoy/listener"
	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/simulate"
)

// probe is a change to a request that may bring out a differing setting.
type probe func(simulate.Request) simulate.Request

func sendHeader(name string, values ...string) probe {
	return func(r simulate.Request) simulate.Request { return withHeader(r, name, values...) }
}

func extendPath(suffix string) probe {
	return func(r simulate.Request) simulate.Request {
		path, query := router.SplitPath(r.Path)
		r.Path = path + suffix + query
		return r
	}
}

func startPath(prefix string) probe {
	return func(r simulate.Request) simulate.Request {
		r.Path = prefix + r.Path
		return r
	}
}

func extendHost(suffix string) probe {
	return func(r simulate.Request) simulate.Request {
		r.Host += suffix
		return r
	}
}

func useMethod(method string) probe {
	return func(r simulate.Request) simulate.Request {
		r.Method = method
		return r
	}
}

// sendQuery adds the content type without which Envoy refuses the method QUERY.
func sendQuery(r simulate.Request) simulate.Request {
	r.Method = "QUERY"
	return withHeader(r, "content-type", "text/plain")
}

func askForUpgrade(protocol string) probe {
	return func(r simulate.Request) simulate.Request {
		switch protocol {
		case "connect":
			name, _ := router.SplitPort(r.Host)
			r.Method = "CONNECT"
			r.Host = name + ":443"
			r.Path = ""
			return r
		case router.ConnectUDP:
			r.Path = router.UDPPrefix + "example.com/443/"
		}
		return withHeader(withHeader(r, "connection", "upgrade"), "upgrade", protocol)
	}
}

// forwardingProbes are for the settings that say whom Envoy trusts.
var forwardingProbes = []probe{
	sendHeader(router.ForwardedProto, "https"),
	sendHeader(router.ForwardedProto, "http"),
	sendHeader(router.ForwardedFor, "203.0.113.7"),
	sendHeader(router.ForwardedFor, "203.0.113.7,203.0.113.8,203.0.113.9"),
}

// probesByWord has the probes for a setting, by a word in its path.
var probesByWord = map[string][]probe{
	"merge_slashes":           {extendPath("//x")},
	"normalize_path":          {extendPath("/./x")},
	"escaped_slashes":         {extendPath("/x%2Fy")},
	"strip_any_host_port":     {extendHost(unlikelyPort)},
	"strip_trailing_host_dot": {extendHost(".")},
	"use_remote_address":      forwardingProbes,
	"xff":                     forwardingProbes,
	"original_ip_detection":   forwardingProbes,
	"underscores":             {sendHeader("x_probe", "1")},
	"allow_custom_methods":    {useMethod("PROBE")},
	"query_method":            {sendQuery},
	"with_fragment":           {extendPath("#x")},
	"dotdot_segments":         {extendPath("/x/..;y/z"), startPath("/x/..;y")},
	"proxy_100_continue":      {sendHeader("expect", "100-continue")},
	"request_id":              {sendHeader(router.RequestID, "1")},
	"forward_client_cert":     {sendHeader("x-forwarded-client-cert", "Subject=probe")},
	"ignore_http_11_upgrade":  {askForUpgrade("TLS/1.2"), askForUpgrade("websocket")},
	"local_reply_config":      {extendPath("#x"), askForUpgrade("probe")},
	"http_filters":            {sendHeader("x-envoy-upstream-rq-timeout-ms", "x")},
}

// probesFor returns the probes that are worth trying for a setting of the managers.
func (p *prober) probesFor(path string) (probes []probe) {
	for _, word := range slices.Sorted(maps.Keys(probesByWord)) {
		if strings.Contains(path, word) {
			probes = append(probes, probesByWord[word]...)
		}
	}
	for _, w := range p.ways {
		switch path {
		case "strip_matching_host_port":
			probes = append(probes, extendHost(fmt.Sprint(":", w.around.Manager.Port)))
		case "upgrade_configs":
			for _, protocol := range w.manager.Upgrades() {
				probes = append(probes, askForUpgrade(protocol))
			}
		case "internal_address_config":
			for _, prefix := range w.manager.InternalRanges() {
				probes = append(probes, sendHeader(router.ForwardedFor, listener.Ranges{prefix}.Sample().String()))
			}
		case "early_header_mutation_extensions", manager.FiltersSetting:
			for _, name := range w.manager.MutatedHeaders() {
				probes = append(probes, sendHeader(name, "sent"))
			}
		}
	}
	return probes
}
