package lint

import (
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/ir"
)

// The rules here are checked while the files of a project are linked.

var _ = declare(Rule{
	ID:       ruleid.UnknownTable,
	Severity: ir.Error,
	Summary:  "A listener fetches a table from a file that has no table of that name.",
	Explanation: `route_config_name must be the name of the table in the RDS file. If it is not, Envoy
		starts, rejects the file, and answers every request on that listener with 404.`,
	Bad:  fetching(rdsTables("store")),
	Good: fetching(rdsTables("shop")),
})

var _ = declare(Rule{
	ID:       ruleid.MissingTable,
	Severity: ir.Warning,
	Summary:  "A listener fetches a table that nothing provides.",
	Explanation: `Its RDS file has no table, or none of the tables that were given with the listener
		has that name. Envoy rejects nothing, and answers every request on that listener with 404.`,
	Bad:  fetching("resources: []\n") + "---\n" + hosts(`"*"`),
	Good: fetching(rdsTables("shop")),
})

var _ = declare(Rule{
	ID:       ruleid.XDSFile,
	Severity: ir.Error,
	Summary:  "Envoy refuses a file that a config source names.",
	Explanation: `Such a file must be an object, and each item under its resources must be of the type
		that the source asks for. An RDS file must hold exactly one table, even if several
		listeners read it. Only a name that ends in .yaml or .yml is read as YAML. Envoy
		goes on without the resources of a file that it refuses.`,
	Bad:  fetching(rdsTables("shop", "blog")),
	Good: fetching(rdsTables("shop")),
})

var _ = declare(Rule{
	ID:       ruleid.NoResources,
	Severity: ir.Warning,
	Summary:  "A file that a config source names has no list of resources.",
	Explanation: `Envoy reads only the list under resources, and passes over other fields without
		rejecting the file. So a bare table in an RDS file gives 404 for every request.`,
	Bad:  fetching(hosts(`"*"`)),
	Good: fetching(rdsTables("shop")),
})

var _ = declare(Rule{
	ID:       ruleid.UnlinkedFile,
	Severity: ir.Note,
	Summary:  "routec could not follow a config source from one file to another.",
	Explanation: `No file fits the path, or several fit it equally well, or it leads outside the
		repository. routec does not guess, so it checks nothing that depends on that file. This is
		expected of a file that is written only when Envoy is deployed.`,
	Bad: fetching("") + "---\n" + configMap("rds.yaml", rdsTables("store")) +
		"---\n" + configMap("rds.yaml", rdsTables("blog")),
	Good: fetching(rdsTables("shop")),
})
