package lint

import (
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/ir"
)

// The rules here are about the operations of patches, and are checked as those are read.

var _ = declare(Rule{
	ID:       ruleid.InvalidPatch,
	Severity: ir.Error,
	Summary:  "Istio or Envoy Gateway refuses the operation or the path of a patch.",
	Explanation: `The operation does not exist, lacks its value or has one that it does not take, or its path
		leads nowhere. Envoy Gateway patches JSON with snake_case names. It can add a field by its
		camelCase name only while it does not set that field itself, which is a note.`,
	Bad:  gatewayPatch("/virtualHosts/0/routes/0/route/timeout"),
	Good: gatewayPatch("/virtual_hosts/0/routes/0/route/timeout"),
})

func gatewayPatch(path string) string {
	return `apiVersion: gateway.envoyproxy.io/v1alpha1
kind: EnvoyPatchPolicy
spec:
  jsonPatches:
  - type: ` + types.URLPrefix + `envoy.config.route.v3.RouteConfiguration
    name: default/shop/http
    operation: {op: add, path: ` + path + ", value: 3s}\n"
}

var _ = declare(Rule{
	ID:       ruleid.IgnoredPatch,
	Severity: ir.Warning,
	Summary:  "Istio takes a patch, and does not apply it.",
	Explanation: `Each applyTo has only some operations: REPLACE is for filters and virtual hosts, a route
		configuration can only be merged, and an extension's config only added. A filter is replaced or
		removed only if the match names it.`,
	Bad:  istioPatch("REPLACE"),
	Good: istioPatch("MERGE"),
})

func istioPatch(operation string) string {
	return `apiVersion: networking.istio.io/v1alpha3
kind: EnvoyFilter
spec:
  configPatches:
  - applyTo: CLUSTER
    patch: {operation: ` + operation + ", value: {name: web, connect_timeout: 500ms}}\n"
}
