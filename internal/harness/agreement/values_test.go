package agreement

import (
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

// oddTexts are strings that some field or other refuses.
var oddTexts = []string{
	"a", "b", "m1", "nowhere", "/", "/a/", "a/b", "//", "*", "*.a.*", "host", "Host", ":path", ":x", "x y",
	"%", "50%", "%%", "%REQ(x)%", "%REQ%", "%REQ(a?b?c)%", "%NOPE%", "%PROTOCOL:3%", "%req(x)%", "%START_TIME(%n)%",
	"(", "(?!a)", `\1`, "a**", "[a-z]{200}",
	"/{x}", "/{x}/{x}", "/**/*", "/{1}", "/a{x}", "/{x=**}/{y}", "/a?b", "/a#b",
	"0s", "0.0001s", "1s", "-1s", "99999999999s", "5ms",
	"1", "true", "1.2.3.4", "websocket", "CONNECT", "é", "", "a\nb", "a\x00b", "a\x7f", " a",
	strings.Repeat("x", 5000), strings.Repeat("y", 17000),
}

// These are written without quotes.
const (
	oddScalars = `null true false 0 1 2 -1 1.5 1.0 1e2 99 100 101 199 200 599 600 65536
		4294967295 4294967296 18446744073709551616`
	oddYAMLScalars = `~ off y No 0x10 010 +1 .5 1_000 .inf`
)

func (d *dice) pickNode(choices ...source.Node) source.Node { return choices[d.IntN(len(choices))] }

func text(s string) source.Node { return source.Node{Kind: source.String, Text: s} }

// unquoted is written as it stands, whatever it is.
func unquoted(s string) source.Node { return source.Node{Kind: source.Number, Text: s} }

func withKey(key string, n source.Node) source.Node { return n.As(key) }

// oddValue returns a value of any type.
func (d *dice) oddValue(yaml bool) source.Node {
	scalars := oddScalars
	if yaml {
		scalars += " " + oddYAMLScalars
	}
	return d.pickNode(
		text(d.pick(oddTexts...)),
		text(d.pick(oddTexts...)),
		text(d.pick(oddTexts...)),
		unquoted(d.word(scalars)),
		unquoted(d.word(scalars)),
		d.pickNode(source.Node{Kind: source.Map}, source.Node{Kind: source.List}, text(d.word(scalars))),
	)
}

// fieldValue returns a value of the right type for a field, which may break its rules.
func (d *dice) fieldValue(field protoreflect.FieldDescriptor, depth int) source.Node {
	switch {
	case field.IsMap():
		entry := withKey("k", d.value(field.MapValue(), depth))
		return source.Node{Kind: source.Map, Children: []source.Node{entry}}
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
		return unquoted(d.word("true true false"))
	case protoreflect.EnumKind:
		values := field.Enum().Values()
		name := string(values.Get(d.IntN(values.Len())).Name())
		inLowerCase := strings.ToLower(string(values.Get(0).Name()))
		return d.pickNode(text(name), text(inLowerCase), unquoted(d.word("1 77")))
	default:
		return unquoted(d.word("0 1 2 10 200 301 70000"))
	}
}

const httpFilters = extensions + "filters.http."

// configTypes are the types that a random typed config has.
var configTypes = []string{
	"envoy.config.route.v3.FilterConfig",
	"envoy.config.route.v3.Route",
	"google.protobuf.Empty",
	httpFilters + "cors.v3.CorsPolicy",
	httpFilters + "cors.v3.Cors",
	httpFilters + "buffer.v3.BufferPerRoute",
	httpFilters + "buffer.v3.Buffer",
	httpFilters + "ext_authz.v3.ExtAuthzPerRoute",
	httpFilters + "fault.v3.HTTPFault",
	httpFilters + "csrf.v3.CsrfPolicy",
	httpFilters + "router.v3.Router",
	httpFilters + "local_ratelimit.v3.LocalRateLimit",
	httpFilters + "ratelimit.v3.RateLimitPerRoute",
	httpFilters + "jwt_authn.v3.PerRouteConfig",
	httpFilters + "header_mutation.v3.HeaderMutationPerRoute",
	httpFilters + "compressor.v3.CompressorPerRoute",
	httpFilters + "rbac.v3.RBACPerRoute",
	extensions + "retry.host.previous_hosts.v3.PreviousHostsPredicate",
	extensions + "retry.priority.previous_priorities.v3.PreviousPrioritiesConfig",
	extensions + "path.match.uri_template.v3.UriTemplateMatchConfig",
	extensions + "path.rewrite.uri_template.v3.UriTemplateRewriteConfig",
	extensions + "internal_redirect.previous_routes.v3.PreviousRoutesConfig",
	extensions + "early_data.v3.DefaultEarlyDataPolicy",
}

// namesSomethingOutside reports whether a field names a thing outside the table, which routec does not check.
func namesSomethingOutside(field protoreflect.FieldDescriptor) bool {
	return slices.Contains([]protoreflect.Name{
		"filename", "environment_variable", "watched_directory", "sds_config", "token_secret", "hmac_secret",
		"local_cluster_rate_limit", "vhds", "google_grpc", "network_namespace_filepath",
	}, field.Name())
}

func (d *dice) message(kind protoreflect.MessageDescriptor, depth int) source.Node {
	if kind.FullName().Parent() == "google.protobuf" {
		return d.wellKnown(kind, depth)
	}
	out := source.Node{Kind: source.Map}
	fields := kind.Fields()
	chosen := map[protoreflect.OneofDescriptor]bool{}
	for _, i := range d.Perm(fields.Len()) {
		field := fields.Get(i)
		oneof := field.ContainingOneof()
		tooDeep := depth <= 0 && field.Message() != nil
		if tooDeep || chosen[oneof] || namesSomethingOutside(field) {
			continue
		}
		likelyRequired := oneof != nil || field.Name() == "name" || field.Name() == "key"
		if !likelyRequired && !d.chance(10+150/fields.Len()) {
			continue
		}
		out.Set(withKey(string(field.Name()), d.fieldValue(field, depth)))
		if oneof != nil {
			chosen[oneof] = true
		}
	}
	return out
}

// wellKnown returns a value for one of protobuf's own messages, which have forms of their own.
func (d *dice) wellKnown(kind protoreflect.MessageDescriptor, depth int) source.Node {
	fields := kind.Fields()
	switch {
	case kind.Name() == "Duration":
		return text(d.word("0s 0.0001s 0.01s 1s 30s"))
	case kind.Name() == "Any":
		url := types.URLPrefix + d.pick(configTypes...)
		config := d.message(types.Find(url).Descriptor(), depth+1)
		config.Children = slices.Insert(config.Children, 0, withKey("@type", text(url)))
		return config
	case fields.Len() == 1 && fields.Get(0).Name() == "value":
		return d.value(fields.Get(0), depth)
	}
	return source.Node{Kind: source.Map}
}
