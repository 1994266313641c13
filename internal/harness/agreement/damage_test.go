package agreement

import (
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

// oddTexts are strings that some field or other refuses.
var oddTexts = append(strings.Split(`a|b|m1|nowhere|/|/a/|a/b|//|*|*.a.*|host|Host|:path|:x|x y|%|50%|%%|%REQ(x)%|%REQ%|%REQ(a?b?c)%|%NOPE%|%PROTOCOL:3%|%req(x)%|%START_TIME(%n)%|`+
	`(|(?!a)|\1|a**|[a-z]{200}|/{x}|/{x}/{x}|/**/*|/{1}|/a{x}|/{x=**}/{y}|/a?b|/a#b|0s|0.0001s|1s|-1s|99999999999s|5ms|1|true|1.2.3.4|websocket|CONNECT|é`, "|"),
	"", "a\nb", "a\x00b", "a\x7f", " a", strings.Repeat("x", 5000), strings.Repeat("y", 17000))

// oddScalars are written without quotes. Those after the bar are for YAML only.
const oddScalars = `null true false 0 1 2 -1 1.5 1.0 1e2 99 100 101 199 200 599 600 65536 4294967295 4294967296 18446744073709551616 | ~ off y No 0x10 010 +1 .5 1_000 .inf`

// damage makes one change to a message of a table, and says what it was.
func (d *dice) damage(records []*origin.Record, yaml bool) string {
	r := records[d.IntN(len(records))]
	n, fields := r.Node, r.Msg.ProtoReflect().Descriptor().Fields()
	if r.Field == "" && r.Parent != nil {
		n = r.Parent.Node
	}
	where := string(r.Msg.ProtoReflect().Descriptor().Name()) + "."
	if r.Payload == nil && fields.Len() > 0 && (len(n.Children) == 0 || d.chance(45)) {
		field := fields.Get(d.IntN(fields.Len()))
		if slices.Contains(opaque, string(field.Name())) {
			return "nothing"
		}
		n.Set(new(d.fieldValue(field, 3)).As(string(field.Name())))
		return "set " + where + string(field.Name())
	} else if len(n.Children) == 0 {
		return "nothing"
	}
	member := &n.Children[d.IntN(len(n.Children))]
	where += member.Key
	switch roll := d.IntN(100); {
	case roll < 15:
		n.Take(member.Key)
		return "remove " + where
	case roll < 20:
		member.Key = d.pick(member.Key+"s", strings.ToUpper(member.Key), "<<", camel(member.Key), camel(member.Key))
		return "rename " + where
	case roll < 25:
		// Of two spellings in YAML, Envoy reads either first.
		respelt := camel(member.Key)
		if yaml {
			respelt = member.Key
		}
		again := d.pick(member.Key, member.Key, respelt)
		n.Children = append(n.Children, new(d.pickNode(*member, d.oddValue(yaml))).As(again))
		return "repeat " + where
	case roll < 50 && member.Kind == source.List && len(member.Children) > 0:
		item := member.Children[d.IntN(len(member.Children))]
		*member = new(d.pickNode(item, member.NewList("", append(slices.Clone(member.Children), d.pickNode(item, item, d.oddValue(yaml)))...))).As(member.Key)
		return "change the list " + where
	case roll < 55:
		*member = member.NewList(member.Key, member.As(""))
		return "wrap " + where
	}
	*member = new(d.oddValue(yaml)).As(member.Key)
	return "replace " + where
}

func camel(name string) string {
	words := strings.Split(name, "_")
	for i := 1; i < len(words) && words[i] != ""; i++ {
		words[i] = strings.ToUpper(words[i][:1]) + words[i][1:]
	}
	return strings.Join(words, "")
}

func (d *dice) pickNode(choices ...source.Node) source.Node { return choices[d.IntN(len(choices))] }

func text(s string) source.Node { return source.Node{Kind: source.String, Text: s} }

// bare is written as it stands, whatever it is.
func bare(s string) source.Node { return source.Node{Kind: source.Number, Text: s} }

func (d *dice) oddValue(yaml bool) source.Node {
	scalars, more, _ := strings.Cut(oddScalars, "|")
	if yaml {
		scalars += more
	}
	return d.pickNode(text(d.pick(oddTexts...)), text(d.pick(oddTexts...)), text(d.pick(oddTexts...)), bare(d.word(scalars)), bare(d.word(scalars)),
		d.pickNode(source.Node{Kind: source.Map}, source.Node{Kind: source.List}, text(d.word(scalars))))
}

// fieldValue returns a value of the right type for a field, which may break its rules.
func (d *dice) fieldValue(field protoreflect.FieldDescriptor, depth int) source.Node {
	switch {
	case field.IsMap():
		return source.Node{Kind: source.Map, Children: []source.Node{new(d.value(field.MapValue(), depth)).As("k")}}
	case field.IsList():
		list := source.Node{Kind: source.List}
		for range 1 + d.IntN(2) {
			list.Children = append(list.Children, d.value(field, depth))
		}
		return list
	}
	return d.value(field, depth)
}

func (d *dice) value(field protoreflect.FieldDescriptor, depth int) source.Node {
	switch field.Kind() {
	case protoreflect.MessageKind:
		return d.message(field.Message(), depth-1)
	case protoreflect.StringKind:
		return text(d.pick("a", "b", "/a", d.pick(oddTexts...)))
	case protoreflect.BytesKind:
		return text(d.pick("aGk=", ""))
	case protoreflect.BoolKind:
		return bare(d.word("true true false"))
	case protoreflect.EnumKind:
		values := field.Enum().Values()
		return d.pickNode(text(string(values.Get(d.IntN(values.Len())).Name())), text(strings.ToLower(string(values.Get(0).Name()))), bare(d.word("1 77")))
	default:
		return bare(d.word("0 1 2 10 200 301 70000"))
	}
}

// configTypes are the types that a random typed config has.
var configTypes = strings.Fields(`envoy.config.route.v3.FilterConfig envoy.config.route.v3.Route google.protobuf.Empty
	.filters.http.cors.v3.CorsPolicy .filters.http.cors.v3.Cors .filters.http.buffer.v3.BufferPerRoute .filters.http.buffer.v3.Buffer
	.filters.http.ext_authz.v3.ExtAuthzPerRoute .filters.http.fault.v3.HTTPFault .filters.http.csrf.v3.CsrfPolicy .filters.http.router.v3.Router
	.filters.http.local_ratelimit.v3.LocalRateLimit .filters.http.ratelimit.v3.RateLimitPerRoute .filters.http.jwt_authn.v3.PerRouteConfig
	.filters.http.header_mutation.v3.HeaderMutationPerRoute .filters.http.compressor.v3.CompressorPerRoute .filters.http.rbac.v3.RBACPerRoute
	.retry.host.previous_hosts.v3.PreviousHostsPredicate .retry.priority.previous_priorities.v3.PreviousPrioritiesConfig
	.path.match.uri_template.v3.UriTemplateMatchConfig .path.rewrite.uri_template.v3.UriTemplateRewriteConfig
	.internal_redirect.previous_routes.v3.PreviousRoutesConfig .early_data.v3.DefaultEarlyDataPolicy`)

// opaque lists the fields that name things outside the table, which routec does not check.
var opaque = strings.Fields("filename environment_variable watched_directory sds_config token_secret hmac_secret local_cluster_rate_limit vhds")

func (d *dice) message(kind protoreflect.MessageDescriptor, depth int) source.Node {
	out, fields := source.Node{Kind: source.Map}, kind.Fields()
	switch name := string(kind.Name()); {
	case kind.FullName().Parent() != "google.protobuf":
	case name == "Duration":
		return text(d.word("0s 0.0001s 0.01s 1s 30s"))
	case name == "Any":
		url := d.pick(configTypes...)
		url = types.URLPrefix + phrase.If(url[0] == '.', "envoy.extensions") + url
		out = d.message(types.Find(url).Descriptor(), depth+1)
		out.Children = append([]source.Node{new(text(url)).As("@type")}, out.Children...)
		return out
	case fields.Len() == 1 && fields.Get(0).Name() == "value":
		return d.value(fields.Get(0), depth)
	default:
		return out
	}
	chosen := map[protoreflect.OneofDescriptor]bool{}
	for _, i := range d.Perm(fields.Len()) {
		field := fields.Get(i)
		likely := field.ContainingOneof() != nil || field.Name() == "name" || field.Name() == "key"
		if (depth > 0 || field.Message() == nil) && !chosen[field.ContainingOneof()] && !slices.Contains(opaque, string(field.Name())) && (likely || d.chance(10+150/fields.Len())) {
			out.Set(new(d.fieldValue(field, depth)).As(string(field.Name())))
			chosen[field.ContainingOneof()] = field.ContainingOneof() != nil
		}
	}
	return out
}
