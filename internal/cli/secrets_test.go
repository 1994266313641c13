package cli

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
)

// Two made-up credentials. Each placement below has KEY where one of them goes.
const (
	oldKey = "Zq7madeUp4aKx91mPw"
	newKey = "Hv3madeUp8bLy52nRt"
)

const filterTypes = `"@type": type.googleapis.com/envoy.extensions.filters.http.`

func adds(header string) string { return "request_headers_to_add: [{header: {" + header + "}}]" }

func filter(config string) string {
	return "typed_per_filter_config: {f: {" + filterTypes + config + "}}"
}

// routePlacements are fields of a route that forwards everything.
var routePlacements = map[string]string{
	"bearer":           adds("key: Authorization, value: Bearer KEY"),
	"another scheme":   adds("key: authorization, value: Splunk KEY"),
	"scheme and parts": adds(`key: proxy-authorization, value: 'Digest username="a", realm="b", response="KEY"'`),
	"vendor's header":  adds("key: Ocp-Apim-Subscription-Key, value: KEY"),
	"honeycomb":        adds("key: x-honeycomb-team, value: KEY"),
	"any key header":   adds("key: x-partner-key, value: KEY"),
	"cookie":           adds(`key: cookie, value: "theme=dark; session=KEY"`),
	"set-cookie":       `response_headers_to_add: [{header: {key: set-cookie, value: "JSESSIONID=KEY; Path=/"}}]`,
	"long value":       adds("key: x-api-key, value: " + strings.Repeat("KEY", 20)),
	"beside a command": adds(`key: x-api-key, value: "KEY%REQ(x-id)%"`),
	"default":          adds(`key: x-api-key, value: "${API:-KEY}"`),
	"url":              adds(`key: x-db, value: "https://app:KEY@db.test/"`),
	"mutation": filter("header_mutation.v3.HeaderMutationPerRoute, " +
		"mutations: {request_mutations: [{append: {header: {key: authorization, value: SSWS KEY}}}]}"),
	"sensitive field": filter("api_key_auth.v3.ApiKeyAuthPerRoute, " +
		"credentials: [{key: KEY, client: web}], key_sources: [{header: x-k}]"),
	"typed struct": `typed_per_filter_config: {f: {"@type": type.googleapis.com/xds.type.v3.TypedStruct, ` +
		`value: {credentials: [{key: KEY, client: web}]},` +
		` type_url: type.googleapis.com/envoy.extensions.filters.http.api_key_auth.v3.ApiKeyAuthPerRoute}}`,
	"htpasswd": filter(`basic_auth.v3.BasicAuthPerRoute, users: {inline_string: "user:{SHA}KEY123456789="}`),
	"script": filter(`lua.v3.LuaPerRoute, ` +
		`source_code: {inline_string: 'function envoy_on_request(h) h:headers():add("x-api-key", "KEY") end'}`),
	"script that compares": filter(`lua.v3.LuaPerRoute, ` +
		`source_code: {inline_string: 'function envoy_on_request(h) if h:headers():get("a") ~= "KEY" then end end'}`),
	"unknown type": `typed_per_filter_config: {f: {"@type": type.googleapis.com/acme.Auth, client_secret: KEY}}`,
	"metadata":     "metadata: {filter_metadata: {acme: {apiKey: KEY}}}",
}

// brokenPlacements are fields of a route that Envoy refuses.
var brokenPlacements = map[string]string{
	"misspelt value key": adds("key: authorization, valeu: Splunk KEY"),
	"some other key":     adds("key: x-api-key, content: KEY"),
	"misspelt name key":  adds("kye: x-api-key, value: KEY"),
	"name as key":        adds("x-api-key: KEY"),
	"raw value":          adds("key: x-api-key, raw_value: KEY!"),
	"one level up":       "request_headers_to_add: [{header: {key: x-api-key}, value: KEY}]",
	"a lone percent":     adds("key: x-api-key, value: KEY%KEY"),
	"misspelt sensitive": filter("api_key_auth.v3.ApiKeyAuthPerRoute, credentialz: [{key: KEY, client: web}]"),
	"a line as a header": `request_headers_to_add: ["authorization: Splunk KEY"]`,
	"cut off":            "request_headers_to_add: [{header: {key: x-api-key, value: KEY",
	"in a comment":       "naem: a} # was authorization: Bearer KEY\n#",
}

func matches(condition string) string {
	return "- {match: {prefix: /, " + condition + "}, route: {cluster: web, timeout: 1s}}\n"
}

// filePlacements are whole files.
var filePlacements = map[string]string{
	"exact match":  matches("headers: [{name: x-api-key, string_match: {exact: KEY}}]"),
	"in any case":  matches("headers: [{name: x-api-key, string_match: {exact: KEY, ignore_case: true}}]"),
	"prefix match": matches("headers: [{name: authorization, string_match: {prefix: Bearer KEY}}]"),
	"regex match": matches("headers: [{name: authorization, " +
		"string_match: {safe_regex: {regex: '^Bearer (KEY)$'}}}]"),
	"query match":      matches("query_parameters: [{name: api_key, string_match: {exact: KEY}}]"),
	"cookie match":     matches("cookies: [{name: session, string_match: {exact: KEY}}]"),
	"cookie header":    matches("headers: [{name: cookie, string_match: {contains: sid=KEY}}]"),
	"redirect":         "- {match: {prefix: /}, redirect: {path_redirect: '/in?access_token=KEY'}}\n",
	"redirect's login": "- {match: {prefix: /}, redirect: {host_redirect: 'us:KEY@b.test'}}\n",
	"attribute's login": `{"name": "a", "routeGroup": "g", "path": "/", "pathType": "prefix", "attributes": [` +
		`{"name": "RedirectStatusCode", "value": "302"}, {"name": "RedirectHostName", "value": "us:KEY@b.test"}]}`,
	"body": `- {match: {prefix: /}, direct_response: ` +
		`{status: 200, body: {inline_string: '{"api_key": "KEY"}'}}}` + "\n",
	"alias": "- {name: &k KEY, match: {prefix: /}, route: {cluster: web}, " +
		adds("key: x-api-key, value: *k") + "}\n",
	"v1": "- {prefix: /, cluster: web, request_headers_to_add: [{key: x-api-key, value: KEY}]}\n",
	"configmap": "kind: ConfigMap\napiVersion: v1\ndata:\n  r.yaml: |\n    " +
		matches("headers: [{name: x-api-key, string_match: {exact: KEY}}]"),
	"attribute": `{"name": "a", "routeGroup": "g", "path": "/", "pathType": "prefix", ` +
		`"attributes": [{"name": "Cluster", "value": "a"}, {"name": "BasicAuth", "value": "us:KEY"}]}`,
	"attribute header": `{"name": "a", "routeGroup": "g", "path": "/", "pathType": "prefix", ` +
		`"attributes": [{"name": "Cluster", "value": "a"},` +
		` {"name": "RequestHeaderToAdd1", "value": "authorization=Splunk KEY"}]}`,
	"matcher tree": `{name: a, domains: ["*"], matcher: {matcher_tree: ` +
		`{input: {name: h, typed_config: {header_name: x-api-key,` +
		` "@type": type.googleapis.com/envoy.type.matcher.v3.HttpRequestHeaderMatchInput}}, ` +
		`exact_match_map: {map: {KEY: {action: {name: r, typed_config:` +
		` {"@type": type.googleapis.com/envoy.config.route.v3.Route, ` +
		`match: {prefix: /}, route: {cluster: web, timeout: 1s}}}}}}}}}`,
}

func inRoute(fields string) string {
	return "- {match: {prefix: /}, route: {cluster: web, timeout: 1s}, " + fields + "}\n"
}

const failingTests = `tests:
- test_name: a
  input: {authority: a.test, path: /, method: GET}
  validate:
    path_redirect: x
    request_header_matches:
    - {name: authorization, string_match: {exact: x}}
    - {name: x-api-key, string_match: {exact: x}}
`

// everyOutput lists each command and format that says something about a table.
var everyOutput = []string{
	"lint FILE",
	"lint FILE --format json",
	"lint FILE --format sarif",
	"lint FILE --format github",
	"lint FILE --diff",
	"compile FILE -o out.yaml",
	"simulate -c FILE a.test/ --explain",
	"simulate -c FILE a.test/ --explain --format json",
	"simulate -c FILE --requests requests.txt",
	"simulate -c FILE --requests requests.txt --format text",
	"diff plain.yaml FILE",
	"diff FILE plain.yaml --format json",
	"diff FILE new.yaml",
	"diff FILE new.yaml --format json",
	"test -c FILE --generate",
	"test -c FILE --generate --format json",
	"test -c FILE -t tests.yaml -o results.pb",
	"test -c FILE -t tests.yaml --format json",
	"test -c FILE -t passing.yaml --covall",
}

func saveVersions(t *testing.T, text string) {
	t.Helper()
	old := strings.ReplaceAll(text, "KEY", oldKey)
	inFolder(t, map[string]string{
		"old.yaml":      old,
		"new.yaml":      strings.ReplaceAll(text, "KEY", newKey),
		"plain.yaml":    strings.Replace(oneRoute, "web", "other", 1),
		"slip.yaml":     strings.Replace(old, "1s", "5ms", 1),
		"unparsed.yaml": strings.Replace(old, "1s", "1s ]", 1),
		"requests.txt":  "GET a.test/",
		"tests.yaml":    failingTests,
		"passing.yaml":  "tests: [{test_name: a, input: {authority: a.test, path: /, method: GET}, validate: {}}]",
	})
}

func wantNoKey(t *testing.T, what, output string) {
	t.Helper()
	encoded := base64.StdEncoding.EncodeToString([]byte("us:" + oldKey))
	for _, part := range []string{oldKey[:8], oldKey[10:], newKey[:8], newKey[10:], encoded[4:16]} {
		if strings.Contains(strings.ToLower(output), strings.ToLower(part)) {
			t.Errorf("%s shows a credential:\n%.1500s", what, output)
			return
		}
	}
}

func checkEveryOutput(t *testing.T) {
	t.Helper()
	for _, file := range []string{"old.yaml", "slip.yaml", "unparsed.yaml"} {
		for _, command := range everyOutput {
			command = strings.ReplaceAll(command, "FILE", file)
			r := run("", strings.Fields(command)...)
			wantNoKey(t, command, r.stdout+r.stderr)
			if strings.HasSuffix(command, "json") && r.stdout != "" && !json.Valid([]byte(r.stdout)) {
				t.Errorf("%s: this is no longer JSON:\n%s", command, r.stdout)
			}
		}
	}
	results, _ := os.ReadFile("results.pb") // A broken table has none.
	wantNoKey(t, "results.pb", string(results))
}

func TestNoOutputShowsACredential(t *testing.T) {
	valid := maps.Clone(filePlacements)
	for name, fields := range routePlacements {
		valid[name] = inRoute(fields)
	}
	for name, text := range valid {
		t.Run(name, func(t *testing.T) {
			saveVersions(t, text)
			checkEveryOutput(t)
			diff := run("", "diff", "old.yaml", "new.yaml", "--format", "json")
			if !strings.Contains(diff.stdout, `"equivalent": false`) {
				t.Errorf("a new credential is not reported as a change:\n%s%s", diff.stderr, diff.stdout)
			}
			if r := run("", "compile", "old.yaml"); strings.Contains(r.stdout, "***") || r.exit != OK {
				t.Errorf("the compiled table needs its credential:\n%s%s", r.stderr, r.stdout)
			}
		})
	}
	for name, fields := range brokenPlacements {
		t.Run(name, func(t *testing.T) {
			saveVersions(t, inRoute(fields))
			checkEveryOutput(t)
			if r := run("", "lint", "old.yaml"); r.exit == OK {
				t.Error("the placement has no mistake, so nothing of it was printed")
			}
		})
	}
}

const addsKey = "{append: {header: {key: x-api-key, value: KEY}}}"

// placementsAroundATable are in a listener, a connection manager or a filter.
var placementsAroundATable = map[string]envoytest.Sample{
	"early mutation": {Manager: "early_header_mutation_extensions: [{name: e, typed_config: {'@type': " +
		"type.googleapis.com/envoy.extensions.http.early_header_mutation.header_mutation.v3.HeaderMutation, " +
		"mutations: [" + addsKey + "]}}]"},
	"filter that is run": {Filters: envoytest.Filter("f", "header_mutation.v3.HeaderMutation",
		"mutations: {request_mutations: ["+addsKey+"], response_mutations: ["+addsKey+"]}")},
	"filter that is not run": {Filters: envoytest.Filter("f", "basic_auth.v3.BasicAuth",
		"users: {inline_string: 'us:{SHA}KEY'}")},
	"script": {Filters: envoytest.Filter("f", "lua.v3.Lua",
		`default_source_code: {inline_string: 'function envoy_on_request(h) h:headers():add("a", "KEY") end'}`)},
	"local reply": {
		Routes: "{match: {prefix: /}, direct_response: {status: 200}}",
		Manager: "local_reply_config: {mappers: [{filter: {not_health_check_filter: {}}, " +
			"headers_to_add: [{header: {key: x-api-key, value: KEY}}]}]}",
	},
	"runtime": {Bootstrap: "layered_runtime: {layers: [{name: l, static_layer: {envoy.token: KEY}}]}"},
	"node":    {Bootstrap: "node: {metadata: {token: KEY}}", Manager: "add_user_agent: true"},
}

func TestNoOutputShowsACredentialAroundATable(t *testing.T) {
	for name, sample := range placementsAroundATable {
		t.Run(name, func(t *testing.T) {
			saveVersions(t, sample.String())
			envoytest.Write(t, "plain.yaml", envoytest.Sample{}.String())
			checkEveryOutput(t)
			if diff := run("", "diff", "old.yaml", "new.yaml"); diff.exit != No {
				t.Errorf("a new credential passes for no change:\n%s%s", diff.stderr, diff.stdout)
			}
		})
	}
}

func jwks(source string) string {
	return "listeners: [{filter_chains: [{filters: [{name: a, typed_config: {" + filterTypes +
		"jwt_authn.v3.JwtAuthentication, providers: {a: {local_jwks: " + source + "}}}}]}]}]"
}

// brokenPlacementsOutsideTables are in a bootstrap, on a line that gets a finding.
var brokenPlacementsOutsideTables = map[string]string{
	"private key": "secrets: [{name: a, tls_certificate: {private_key: {inline_string: KEY}, pasword: KEY}}]",
	"secret":      "secrets: [{name: a, generic_secret: {secret: {inline_strng: KEY}}}]",
	"bytes":       "secrets: [{name: a, generic_secret: {secret: {inline_bytes: KEY!}}}]",
	"health check": "clusters: [{name: a, health_checks: [{http_health_check: " +
		"{path: /, request_headers_to_add: [{header: {key: authorization, value: 'Bearer KEY%'}}]}}]}]",
	"gRPC metadata": "listeners: [{filter_chains: [{filters: [{name: a, typed_config: {'@type': " +
		"type.googleapis.com/envoy.extensions.filters.network.ext_authz.v3.ExtAuthz, " +
		"grpc_service: {initial_metadata: [{key: x-api-key, value: KEY}]}}}]}]}]",
	"redis": "clusters: [{typed_extension_protocol_options: {redis: {'@type': " +
		"type.googleapis.com/envoy.extensions.filters.network.redis_proxy.v3.RedisProtocolOptions, " +
		"auth_password: KEY}}}]",
	"address": "clusters: [{name: a, load_assignment: {cluster_name: a, endpoints: [{lb_endpoints: " +
		"[{endpoint: {address: {socket_address: {address: 'https://app:KEY@db.test', port_value: 1}}}}]}]}}]",
	"symmetric key":    jwks(`{inline_string: '{"keys": [{"kty": "oct", "k": "KEY"}]}'}`),
	"escaped key":      jwks(`{inline_string: "{\"keys\": [{\"k\": \"KEY\", \"kty\": \"oct\"}]}"}`),
	"private key set":  jwks(`'{"keys": [{"kty": "RSA", "n": "AQAB", "d": "KEY"}]}'`),
	"key set as YAML":  jwks(`{keys: [{kty: oct, k: KEY}]}`),
	"key set as bytes": jwks(`{inline_bytes: KEY!}`),
	"script": "listeners: [{filter_chains: [{filters: [{name: a, typed_config: {" + filterTypes +
		`lua.v3.Lua, inline_code: 'local a = "KEY"'}}]}]}]`,
}

func TestNoFindingOutsideATableShowsACredential(t *testing.T) {
	const chart = "{{- if .on }}\nkind: ConfigMap\ntoken: KEY\ndata:\n  envoy.yaml: |\n    %s\n{{- end }}\n"
	for name, resources := range brokenPlacementsOutsideTables {
		bootstrap := "static_resources: {" + resources + "}"
		for _, text := range []string{bootstrap, fmt.Sprintf(chart, bootstrap)} {
			saveVersions(t, text)
			for _, format := range []string{"text", "json", "sarif", "github"} {
				r := run("", "lint", "old.yaml", "--format", format)
				wantExit(t, r, No)
				wantNoKey(t, name, r.stdout+r.stderr)
			}
		}
	}
}

func TestABrokenAttributeRouteShowsNoCredential(t *testing.T) {
	route := filePlacements["attribute"]
	broken := []string{
		strings.Replace(route, "us:", "", 1),
		strings.Replace(route, "BasicAuth", "BasicAuht", 1),
		strings.TrimSuffix(route, "]}"),
	}
	for _, text := range broken {
		saveVersions(t, text)
		checkEveryOutput(t)
	}
}

func TestDiffSaysThatAMaskedValueHasChanged(t *testing.T) {
	for _, name := range []string{"bearer", "sensitive field"} {
		saveVersions(t, inRoute(routePlacements[name]))
		if r := run("", "diff", "old.yaml", "new.yaml"); !strings.Contains(r.stdout, "a credential has changed") {
			t.Errorf("%s:\n%s", name, r.stdout)
		}
	}
}

func TestNamesBesideACredentialAreStillShown(t *testing.T) {
	route := "- {name: auth-token, match: {prefix: /oauth/token}, route: {cluster: billing-service}, %s}\n"
	config := filter("api_key_auth.v3.ApiKeyAuthPerRoute, credentials: [{key: KEY, client: billing-service}]")
	cookie := `, response_headers_to_add: [{header: {key: set-cookie, value: "sid=KEY; Domain=shop2.example.com"}}]`
	table := strings.ReplaceAll(fmt.Sprintf(route, config+cookie), "KEY", oldKey)
	r := run(table+"---\nsecret: billing-service", "simulate", "-c", "-", "shop2.example.com/oauth/token")
	for _, want := range []string{"auth-token", " shop2.example.com\n", " billing-service\n", " /oauth/token\n"} {
		if !strings.Contains(r.stdout, want) {
			t.Errorf("want %q in:\n%s%s", want, r.stderr, r.stdout)
		}
	}
}

func TestASentValueIsMaskedIfTheTableHasIt(t *testing.T) {
	saveVersions(t, filePlacements["exact match"])
	r := run("", "simulate", "-c", "old.yaml", "a.test/", "--explain", "-H", "x-api-key: "+oldKey)
	wantExit(t, r, OK)
	wantNoKey(t, "simulate", r.stdout)
}

func TestTheLoginOfAURLIsSentAndNotShown(t *testing.T) {
	table := matches("headers: [{name: authorization}]")
	r := run(table, "simulate", "-c", "-", "GET", "https://us:"+oldKey+"@a.test/x")
	wantExit(t, r, OK)
	wantNoKey(t, "simulate", r.stdout+r.stderr)
}

func TestNoOutputShowsAShortOrPlainPassword(t *testing.T) {
	attribute := filePlacements["attribute header"]
	placements := map[string]string{
		"added":       inRoute(adds("key: x-password, value: PASSWORD")),
		"matched":     matches("headers: [{name: X-Db-Passwd, string_match: {exact: PASSWORD}}]"),
		"in a query":  matches("query_parameters: [{name: pwd, string_match: {exact: PASSWORD}}]"),
		"in a config": inRoute(`typed_per_filter_config: {f: {"@type": a.test/acme.Auth, secret: PASSWORD}}`),
		"attribute":   strings.Replace(attribute, "authorization=Splunk KEY", "x-secret=PASSWORD", 1),
		"login":       strings.Replace(filePlacements["attribute's login"], "KEY", "PASSWORD", 1),
	}
	for name, text := range placements {
		for _, password := range []string{"Zqx", "Zqxword", "Zqx2", "Zqx horse Zqx"} {
			saveVersions(t, strings.Replace(text, "PASSWORD", password, 1))
			for _, command := range slices.Concat(everyOutput, []string{"lint slip.yaml", "lint unparsed.yaml"}) {
				r := run("", strings.Fields(strings.ReplaceAll(command, "FILE", "old.yaml"))...)
				if output := r.stdout + r.stderr; strings.Contains(strings.ToLower(output), "zqx") {
					t.Errorf("%s, %s: %s shows it:\n%s", name, password, command, output)
				}
			}
		}
	}
}

func TestAScriptIsNamedAndNotShown(t *testing.T) {
	saveVersions(t, inRoute(routePlacements["script that compares"]))
	for command, want := range map[string]string{
		"simulate -c old.yaml a.test/": "(a script)",
		"diff old.yaml new.yaml":       "a script or a credential has changed",
	} {
		if r := run("", strings.Fields(command)...); !strings.Contains(r.stdout, want) {
			t.Errorf("%s:\n%s%s", command, r.stderr, r.stdout)
		}
	}
}

func TestASyntaxErrorDeepInALargeFileShowsNoSecret(t *testing.T) {
	padding := strings.Repeat(`{"name": "filler"},`+"\n", 30_000)
	r := run(`{"virtual_hosts": [`+padding+`{"x-api-key": "made-up-4711-key" "next": 1},`+padding, "lint", "-")
	if output := r.stdout + r.stderr; strings.Contains(output, "4711") || !strings.Contains(output, "x-api-key") {
		t.Error(output)
	}
}
