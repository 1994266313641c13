package loader

import (
	"math/big"
	"strings"

	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/types"
)

// balancerOf returns the name of a cluster's load balancing policy, and whether it is known.
func (c *checker) balancerOf(config *clusterv3.Cluster) (name string, isKnown bool) {
	if config.GetLoadBalancingPolicy() == nil {
		name = "envoy.load_balancing_policies." + strings.ToLower(config.GetLbPolicy().String())
		return name, c.isSure(config, "lb_policy", "load_balancing_policy")
	}
	// Envoy takes the first that it has.
	for _, policy := range config.GetLoadBalancingPolicy().GetPolicies() {
		own := policy.GetTypedExtensionConfig()
		if factory, found := c.factoryOf(own, balancer); found {
			return factory.Name, true
		}
		if own != nil && !types.IsKnownV3(c.typeOf(own)) {
			return "", false
		}
	}
	return "", false
}

func checkBalancerPolicy(c *checker, config *clusterv3.Cluster) {
	if config.GetLoadBalancingPolicy() != nil {
		c.checkPolicies(config.GetLoadBalancingPolicy())
		return
	}
	if f, hasOne := legacyPolicyFacts[config.GetLbPolicy()]; hasOne {
		f.check(c, config)
	}
}

var legacyPolicyFacts = map[clusterv3.Cluster_LbPolicy]fact{
	clusterv3.Cluster_LOAD_BALANCING_POLICY_CONFIG: required("load_balancing_policy"),
	clusterv3.Cluster_RING_HASH:                    ringSizes("ring_hash_lb_config."),
	clusterv3.Cluster_MAGLEV:                       prime("maglev_lb_config.table_size"),
	clusterv3.Cluster_CLUSTER_PROVIDED:             unsupported("lb_subset_config.subset_selectors"),
}

func (c *checker) checkPolicies(list *clusterv3.LoadBalancingPolicy) {
	required("policies.typed_extension_config").check(c, list)
	var last entry
	for _, policy := range list.GetPolicies() {
		own := policy.GetTypedExtensionConfig()
		if own == nil {
			continue
		}
		if _, found := c.factoryOf(own, balancer); found {
			c.checkPolicy(c.index.Unpack(own.GetTypedConfig()))
			return
		}
		if name := c.typeOf(own); name != "" && !types.IsKnownV3(name) {
			return
		}
		last = own
	}
	if last != nil {
		c.checkEntry(last, balancer)
	}
}

// checkPolicy checks the config of the policy that Envoy takes.
func (c *checker) checkPolicy(config message) {
	const policies = extensions + "load_balancing_policies."
	switch nameOf(config) {
	case policies + "ring_hash.v3.RingHash":
		ringSizes("").check(c, config)
	case policies + "maglev.v3.Maglev":
		prime("table_size").check(c, config)
	}
}

func ringSizes(prefix path) fact {
	return ordered(bound{prefix + "minimum_ring_size", 1024}, given(prefix+"maximum_ring_size"))
}

// prime says that a number must be a prime one.
func prime(p path) fact {
	return each(p, func(c *checker, v value) {
		// Envoy's test lets 1 pass.
		if size := int64(v.number()); size != 1 && !big.NewInt(size).ProbablyPrime(0) {
			c.refuse(v.at.Value(), ruleid.InvalidValue, v.at.Name()+" must be a prime number", "the default is 65537")
		}
	})
}
