package lint

import (
	"strings"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/ir"
)

// The rules here are checked by the readers, which see text that the IR does not keep.

var _ = declare(Rule{
	ID:       ruleid.Syntax,
	Severity: ir.Error,
	Summary:  "The file cannot be parsed.",
	Explanation: `The text is not JSON, YAML or protobuf, is cut off, or is past one of routec's
		limits. A Helm or Jinja template must be rendered first, and can then be piped in.`,
	Bad:  `{"virtual_hosts": [{"name": "shop", "domains": ["*"]` + "\n",
	Good: hosts(`"*"`),
})

var _ = declare(Rule{
	ID:       ruleid.NoTable,
	Severity: ir.Error,
	Summary:  "A file named on the command line has nothing to work on.",
	Explanation: `The file is empty, or is about something else, or gets its routes from a server or
		from a file that was not found. Lint needs no table in a v3 bootstrap, listener, cluster or patch.
		In a folder, and with --skip-unrelated, such a file is skipped.`,
	Bad:  "kind: Service\n",
	Good: hosts(`"*"`),
})

var _ = declare(Rule{
	ID:       ruleid.FileFormat,
	Severity: ir.Error,
	Summary:  "Envoy would refuse the file because of how it is saved.",
	Explanation: `Envoy's JSON reader accepts no comments, no byte-order mark and no UTF-16, and the
		one for v1 also refused trailing commas. A file named .json must hold JSON. Envoy's YAML
		reader refuses an unquoted ? inside {...} or [...], a tab at the start of the line after an
		unquoted value, and an empty first document. routec can still read all of these, and routec
		compile writes a clean file.`,
	Bad:  "// the shop\n" + `[{"match": {"prefix": "/"}, "route": {"cluster": "web"}}]` + "\n",
	Good: `[{"match": {"prefix": "/"}, "route": {"cluster": "web"}}]` + "\n",
})

var _ = declare(Rule{
	ID:       ruleid.Encoding,
	Severity: ir.Warning,
	Summary:  "A value is not valid UTF-8.",
	Explanation: `The file was saved in a legacy code page. routec reads such bytes as Windows-1252,
		which is a guess, and Envoy does not convert them. In a comment they do no harm.`,
	Bad:  route("match: {prefix: /}", "direct_response: {status: 200, body: {inline_string: caf\xe9}}"),
	Good: route("match: {prefix: /}", "direct_response: {status: 200, body: {inline_string: café}}"),
})

var _ = declare(Rule{
	ID:       ruleid.Lookalike,
	Severity: ir.Warning,
	Summary:  "A curly quote or a no-break space is used in place of an ordinary one.",
	Explanation: `Text from a web page or a word processor often has them. To YAML they are letters,
		so they become part of the key or the value. Where one causes another finding, that finding
		names it.`,
	Bad:  forward("cluster: “web”"),
	Good: forward(`cluster: "web"`),
})

var _ = declare(Rule{
	ID:       ruleid.UnreadText,
	Severity: ir.Warning,
	Summary:  "Envoy loads the file, but not all of it as written.",
	Explanation: `Envoy reads the first YAML document of a bootstrap or a resources file, and
		ignores whatever follows. A quote that is never closed makes the rest of the file part of
		its value.`,
	Bad:  "admin: {}\n---\n" + rdsFile,
	Good: rdsFile,
})

const rdsFile = `resources:
- "@type": type.googleapis.com/envoy.config.route.v3.RouteConfiguration
  name: shop
`

var _ = declare(Rule{
	ID:       ruleid.MergeKey,
	Severity: ir.Error,
	Summary:  "Envoy does not expand YAML's merge key.",
	Explanation: `Aliases work, but << stays an ordinary key, which is then an unknown field. Where
		unknown fields are allowed, as they are by default over xDS, the merged settings are
		silently lost. routec compile expands the key.`,
	Bad:  slowRoute + forward("<<: *slow"),
	Good: slowRoute + route("match: {prefix: /}", "route: *slow"),
})

var slowRoute = route("match: {prefix: /a}", "route: &slow {cluster: web, timeout: 60s}")

var _ = declare(Rule{
	ID:       ruleid.DuplicateKey,
	Severity: ir.Warning,
	Summary:  "A key is written twice.",
	Explanation: `Envoy keeps the last value, and in JSON merges two lists or two objects.
		Gatekeeper keeps the first attribute of a name.`,
	Bad:  forward("cluster: web, timeout: 5s, timeout: 60s"),
	Good: forward("cluster: web, timeout: 60s"),
})

var _ = declare(Rule{
	ID:       ruleid.UnknownField,
	Severity: ir.Error,
	Summary:  "A field does not exist there.",
	Explanation: `The name is misspelt, is at the wrong level, or belongs to another version of the
		API. In a patch for Istio it is a warning, since Istio drops the field.`,
	Bad:  forward("cluster: web, timout: 5s"),
	Good: forward("cluster: web, timeout: 5s"),
})

var _ = declare(Rule{
	ID:       ruleid.WrongType,
	Severity: ir.Error,
	Summary:  "A value has the wrong type.",
	Explanation: `Durations are in seconds. In YAML, Envoy reads y, n, yes, no, on and off as
		booleans and digits as numbers, even where a string belongs, so such values need quotes.`,
	Bad:  forward("cluster: web, timeout: 500ms"),
	Good: forward("cluster: web, timeout: 0.5s"),
})

var missingField = declare(Rule{
	ID:          ruleid.MissingField,
	Severity:    ir.Error,
	Summary:     "A required field is missing.",
	Explanation: `The field is required by the dialect's schema, or by Envoy's loader.`,
	Bad:         route("match: {prefix: /}", "direct_response: {body: {inline_string: ok}}"),
	Good:        route("match: {prefix: /}", "direct_response: {status: 200, body: {inline_string: ok}}"),
})

var _ = declare(Rule{
	ID:       ruleid.UncheckedValue,
	Severity: ir.Warning,
	Summary:  "A typed config breaks its constraints where Envoy does not check.",
	Explanation: `Envoy does not validate retry plugins, typed metadata or the config of a disabled
		filter when it loads a table. A bad value there fails later, or never takes effect.`,
	Bad:  retryPriorityExample(""),
	Good: retryPriorityExample(", update_frequency: 2"),
})

func retryPriorityExample(fields string) string {
	const kind = types.URLPrefix + extensions + "retry.priority.previous_priorities.v3.PreviousPrioritiesConfig"
	return forward("cluster: web, retry_policy: {retry_on: 5xx, retry_priority: {name: p, typed_config: {\n" +
		`    "@type": ` + kind + fields + "}}}")
}

var _ = declare(Rule{
	ID:          ruleid.DuplicateName,
	Severity:    ir.Error,
	Summary:     "Two attribute routes have the same name.",
	Explanation: `Gatekeeper stores routes by name, so one would replace the other.`,
	Bad: "[" + attrRoute("shop", "") + "," +
		strings.Replace(attrRoute("shop", ""), "/shop", "/blog", 1) + "]\n",
	Good: "[" + attrRoute("shop", "") + "," + attrRoute("blog", "") + "]\n",
})

var _ = declare(Rule{
	ID:       ruleid.LooseSpelling,
	Severity: ir.Note,
	Summary:  "An attribute route is spelt as in Gatekeeper's examples, and not as Gatekeeper reads it.",
	Explanation: `Gatekeeper's documentation has a trailing comma, and writes RequestHeadersToAdd1
		for RequestHeaderToAdd1. routec reads both.`,
	Bad:  attrRoute("shop", `, {"name": "RequestHeadersToAdd1", "value": "x-tier=public"}`),
	Good: attrRoute("shop", `, {"name": "RequestHeaderToAdd1", "value": "x-tier=public"}`),
})

var _ = declare(Rule{
	ID:       ruleid.LegacyDialect,
	Severity: ir.Warning,
	Summary:  "The table is in v1 or v2, which today's Envoy does not load.",
	Explanation: `routec judges the table by the rules of its own dialect. routec migrate turns its whole file
		into v3, and routec convert the table alone. To silence this, name the dialect with --from or in
		.routec.yaml.`,
	Bad:  "- {prefix: /, cluster: web}\n",
	Good: forward("cluster: web"),
})

var _ = declare(Rule{
	ID:       ruleid.NoV3Form,
	Severity: ir.Note,
	Summary:  "Something in a v1 or v2 table cannot be written in v3.",
	Explanation: `The most common case is a lookahead, which RE2 lacks. For convert and compile this
		is an error. With --lossy they leave out the whole route or virtual cluster, never one of
		its conditions, since that would widen the match.`,
	Bad:  "- {regex: '/api/(?!admin).*', cluster: web}\n",
	Good: "- {prefix: /api/admin, cluster: other}\n- {prefix: /api/, cluster: web}\n",
})

var _ = declare(Rule{
	ID:       ruleid.BehaviourChange,
	Severity: ir.Warning,
	Summary:  "A conversion cannot keep some behaviour, or needed more than a new name to keep it.",
	Explanation: `Only convert and compile report this. It is a warning where you may have to act,
		such as rescaling a runtime value, and a note otherwise.`,
	Bad:  "- {prefix: /, cluster: web, shadow: {cluster: next, runtime_key: shadow.next}}\n",
	Good: "- {prefix: /, cluster: web, shadow: {cluster: next}}\n",
})

var _ = declare(Rule{
	ID:       ruleid.AssumedRelease,
	Severity: ir.Note,
	Summary:  "A v1 or v2 table meant different things to different releases, and one was assumed.",
	Explanation: `routec tells the release of an old table from its fields. Where that leaves the
		meaning unclear, it says which release it assumed. Name the one that the table ran on with
		--from-envoy-version. lint does not report this; the commands that act on the meaning do.`,
	Bad:  "{name: shop, domains: ['shop.*'], routes: [{match: {regex: /cart}, route: {cluster: web}}]}\n",
	Good: "{name: shop, domains: ['shop.test'], routes: [{match: {regex: /cart}, route: {cluster: web}}]}\n",
})

var _ = declare(Rule{
	ID:       ruleid.BadSuppression,
	Severity: ir.Warning,
	Summary:  "A routec:ignore comment does not work.",
	Explanation: `It names no rule or an unknown one, names an error, which cannot be suppressed, or
		no longer suppresses anything. Write it as "# routec:ignore RULE reason", at the end of a
		line or on the line above.`,
	Bad:  "# routec:ignore unreachable-route kept for the rollback\n" + forward("cluster: web"),
	Good: forward("cluster: web"),
})
