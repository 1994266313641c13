package loader

import (
	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"
	proxyv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/clusters/dynamic_forward_proxy/v3"
	cachev3 "github.com/envoyproxy/go-control-plane/envoy/extensions/common/dynamic_forward_proxy/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/message/origin"
)

func checkForwardProxy(c *checker, config *clusterv3.Cluster) {
	own, _ := c.index.Unpack(config.GetClusterType().GetTypedConfig()).(*proxyv3.ClusterConfig)
	if own == nil || own.GetAllowInsecureClusterOptions() || !c.isWhole(own) || !c.knowsOptions(config) {
		return
	}
	upstream := config.GetUpstreamHttpProtocolOptions()
	options := resource.HTTPOptionsOf(config, c.index)
	if options != nil {
		upstream = options.GetUpstreamHttpProtocolOptions()
	}
	isChosen := options != nil || upstream != nil
	if isChosen && (!upstream.GetAutoSni() || !upstream.GetAutoSanValidation()) {
		c.refuse(c.at(config, "cluster_type").Key(), ruleid.ClusterType,
			"a forward proxy with protocol options must set auto_sni and auto_san_validation in them",
			"set both under upstream_http_protocol_options, or set allow_insecure_cluster_options")
	}
}

// compareDNSCaches reports the caches that have an earlier one's name, and other settings.
func (e *Envoy) compareDNSCaches(units []*resource.Unit) {
	byName := map[string]located[*cachev3.DnsCacheConfig]{}
	for _, u := range units {
		if u.IsDumpedCluster() {
			continue
		}
		c := e.checkers[u]
		for cache := range origin.Each[*cachev3.DnsCacheConfig](c.index) {
			first, isTaken := byName[cache.GetName()]
			switch {
			case u.IsPatch || !c.isWhole(cache):
				continue
			case !isTaken:
				byName[cache.GetName()] = located[*cachev3.DnsCacheConfig]{cache, c}
			case !isEquivalent(cache, first.config):
				found := c.refuse(c.at(cache).Key(), ruleid.DuplicateResource,
					"the DNS cache "+phrase.Quote(cache.GetName())+" is defined twice, with different settings",
					"make the two the same")
				relate(found, first.at(first.config).Key(), "the other is here")
			}
		}
	}
}

// isEquivalent compares as Envoy does here: a message with only defaults is the same as none.
func isEquivalent(a, b message) bool {
	return proto.Equal(withoutEmptyMessages(proto.Clone(a)), withoutEmptyMessages(proto.Clone(b)))
}

func withoutEmptyMessages(m message) message {
	m.ProtoReflect().Range(func(field protoreflect.FieldDescriptor, v protoreflect.Value) bool {
		isSingle := field.Message() != nil && field.Cardinality() != protoreflect.Repeated
		if isSingle && proto.Size(withoutEmptyMessages(v.Message().Interface())) == 0 {
			m.ProtoReflect().Clear(field)
		}
		return true
	})
	return m
}
