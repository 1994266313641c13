package lint

import (
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/ir"
)

// The rules here are about config dumps, and are checked as those are read.

var _ = declare(Rule{
	ID:       ruleid.RejectedUpdate,
	Severity: ir.Warning,
	Summary:  "A config dump shows an update that Envoy has rejected.",
	Explanation: `The message has Envoy's own reason. Envoy keeps what it had, so it does not run what its
		control plane or its files say. What it has rejected is not checked, compiled or simulated.`,
	Bad: dumpOfTable("name: shop\n") + `  error_state:
    failed_configuration: {name: shop}
    details: "Only unique values for domains are permitted. Duplicate entry of domain shop.test"
`,
	Good: dumpOfTable("name: shop\n"),
})

var _ = declare(Rule{
	ID:       ruleid.AlreadyLoaded,
	Severity: ir.Note,
	Summary:  "A config dump has something that would be an error anywhere else.",
	Explanation: `A dump shows a running Envoy, which has loaded it. So that Envoy is of another release or
		build than routec knows, or has other flags. An answer that depends on a field which could not
		be read is unknown, and compile carries the field over.`,
	Bad:  dumpOfTable("name: shop\nvendors_setting: true\n"),
	Good: dumpOfTable("name: shop\n"),
})

func dumpOfTable(table string) string {
	return `"@type": ` + types.URLPrefix + `envoy.admin.v3.RoutesConfigDump
dynamic_route_configs:
- route_config:
    "@type": ` + types.URLPrefix + `envoy.config.route.v3.RouteConfiguration
` + indented(4, table)
}
