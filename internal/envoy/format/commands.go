package format

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/envoy/release"
)

// syntax is what some commands may be given.
type syntax struct {
	// names lists the commands. A name with braces stands for each of its choices, as in a shell.
	names                      string
	needsArgument, takesLength bool
	// argument is nil when the commands take none.
	argument func(string) bool
	// form describes the argument for a message.
	form string
}

func anything(string) bool { return true }

func matches(pattern string) func(string) bool {
	whole := lazy.Regexp(`^(?:` + pattern + `)$`)
	return func(argument string) bool { return whole().MatchString(argument) }
}

var timeNewline = lazy.Regexp(`%[-_0^#]*[1-9]*[EO]?n`)

func isTimeFormat(s string) bool { return !timeNewline().MatchString(s) }

func isOperatorList(s string) bool {
	return json.Valid([]byte(s)) && strings.Contains(s, `"operators"`)
}

// bareCommands take neither an argument nor a length.
const bareCommands = `
	ACCESS_LOG_TYPE BYTES_{RECEIVED,RETRANSMITTED,SENT} CONNECTION_{ID,TERMINATION_DETAILS}
	CUSTOM_FLAGS DURATION FILTER_CHAIN_NAME GRPC_STATUS_NUMBER HOSTNAME LISTENER_NAME
	LOCAL_REPLY_BODY PACKETS_RETRANSMITTED PROTOCOL ROUNDTRIP_DURATION VIRTUAL_CLUSTER_NAME
	{REQUEST,RESPONSE}_{DURATION,TX_DURATION,HEADERS_BYTES}
	RESPONSE_{CODE,FLAGS,FLAGS_LONG,TRAILERS_BYTES}
	ROUTE_{NAME,RESOLUTION_COUNT,RESOLUTION_TIME_US}
	{SPAN,STREAM,TRACE,UNIQUE}_ID
	TLS_{JA3,JA4}_FINGERPRINT

	{UP,DOWN}STREAM_{DECOMPRESSED_HEADER,HEADER,WIRE}_BYTES_{RECEIVED,SENT}
	{UP,DOWN}STREAM_{LOCAL,REMOTE}_{ADDRESS,PORT}
	{UP,DOWN}STREAM_{DETECTED_CLOSE_TYPE,LOCAL_CLOSE_REASON,TRANSPORT_FAILURE_REASON}
	{UP,DOWN}STREAM_{LOCAL,PEER}_{DNS,IP,URI}_SAN
	{UP,DOWN}STREAM_PEER_{CERT,ISSUER,SUBJECT}
	{UP,DOWN}STREAM_TLS_{CIPHER,GROUP,SESSION_ID,VERSION}

	DOWNSTREAM_{CX_RTT,HANDSHAKE_DURATION,LOCAL_SUBJECT}
	DOWNSTREAM_DIRECT_{LOCAL,REMOTE}_{ADDRESS,PORT}
	DOWNSTREAM_{,DIRECT_}LOCAL_ADDRESS_ENDPOINT_ID
	DOWNSTREAM_{LOCAL,PEER}_{EMAIL,OTHERNAME}_SAN
	DOWNSTREAM_PEER_{CHAIN_FINGERPRINTS,FINGERPRINT}_{1,256}
	DOWNSTREAM_PEER_{CHAIN_SERIALS,ISSUER_FINGERPRINT_256,ISSUER_SERIAL,SERIAL}

	UPSTREAM_CLUSTER{,_RAW}
	UPSTREAM_CONNECTION_{ID,IDS_ATTEMPTED,POOL_READY_DURATION}
	UPSTREAM_HOST
	UPSTREAM_{HOSTS_ATTEMPTED,HOST_NAME,HOST_NAMES_ATTEMPTED}{,_WITHOUT_PORT}
	UPSTREAM_{PROTOCOL,REMOTE_ADDRESS_ENDPOINT_ID,REQUEST_ATTEMPT_COUNT,SERVER_NAME}`

const optionalHeaderName = "(:?[-!#$%&'*+.^_`|~0-9A-Za-z]+)?"

// syntaxes lists what Envoy 1.40 knows. A test checks each command against the binary.
// It is a function so that a run without format strings compiles none of its regexes.
func syntaxes() []syntax {
	return []syntax{
		{names: bareCommands},
		{
			names: "{UP,DOWN}STREAM_{LOCAL,REMOTE}_ADDRESS_WITHOUT_PORT RESPONSE_CODE_DETAILS " +
				"DOWNSTREAM_DIRECT_{LOCAL,REMOTE}_ADDRESS_WITHOUT_PORT",
			argument: anything,
		},
		{
			names:    "{START,EMIT}_TIME{,_LOCAL} {UP,DOWN}STREAM_PEER_CERT_V_{START,END}",
			argument: isTimeFormat,
			form:     "a time format without %n",
		},
		{
			names:         "REQ REQUEST_HEADER RESP RESPONSE_HEADER TRAILER RESPONSE_TRAILER STREAM_INFO_REQ",
			needsArgument: true,
			takesLength:   true,
			argument:      matches(optionalHeaderName + `(\?` + optionalHeaderName + `)?`),
			form:          "a header name, or two joined by ?",
		},
		{
			names:         "{,TYPED_}CEL DYNAMIC_METADATA ENVIRONMENT QUERY_PARAM",
			needsArgument: true,
			takesLength:   true,
			argument:      anything,
		},
		{names: "{CLUSTER,UPSTREAM}_METADATA", needsArgument: true, argument: anything},
		{
			names:         "{,UPSTREAM_}FILTER_STATE",
			needsArgument: true,
			takesLength:   true,
			argument:      matches(`[^:]+(:(PLAIN|TYPED)?(:|::.*)?|:FIELD:[^:]+(:.*)?)?`),
			form:          "key, key:PLAIN, key:TYPED or key:FIELD:name",
		},
		{
			names:         "METADATA",
			needsArgument: true,
			takesLength:   true,
			argument: matches(`(DYNAMIC|CLUSTER|ROUTE|UPSTREAM_HOST|LISTENER|LISTENER_FILTER_CHAIN|VIRTUAL_HOST)` +
				`(:.*)?`),
			form: "a source such as DYNAMIC or ROUTE, then :namespace:key",
		},
		{
			names:         "COALESCE",
			needsArgument: true,
			takesLength:   true,
			argument:      isOperatorList,
			form:          `JSON with a list of "operators"`,
		},
		{
			names:         "COMMON_DURATION",
			needsArgument: true,
			argument:      matches(`[^:]*:[^:]*(:(ms|us|ns))?`),
			form:          "start:end, then ms, us or ns",
		},
		{
			names:    "GRPC_STATUS",
			argument: matches(`CAMEL_STRING|SNAKE_STRING|NUMBER`),
			form:     "CAMEL_STRING, SNAKE_STRING or NUMBER",
		},
		{
			names:       "PATH",
			takesLength: true,
			argument:    matches(`(WQ|NQ)?(:(ORIG|PATH|ORIG_OR_PATH)?)?`),
			form:        "WQ or NQ, then :ORIG, :PATH or :ORIG_OR_PATH",
		},
		{names: "QUERY_PARAMS", takesLength: true, argument: matches(`ORIG|DECODED`), form: "ORIG or DECODED"},
		{
			names:    "REQUESTED_SERVER_NAME",
			argument: matches(`(SNI_ONLY|SNI_FIRST|HOST_FIRST)?(:(ORIG|HOST|ORIG_OR_HOST)?)?`),
			form:     "SNI_ONLY, SNI_FIRST or HOST_FIRST",
		},
		{
			names:         "XFCC_VALUE",
			needsArgument: true,
			takesLength:   true,
			argument:      matches(`(?i)by|hash|cert|chain|subject|uri|dns`),
			form:          "by, hash, cert, chain, subject, uri or dns",
		},
	}
}

// commands finds a command's syntax by its name.
var commands = sync.OnceValue(func() map[string]syntax {
	table := map[string]syntax{}
	for _, s := range syntaxes() {
		for name := range strings.FieldsSeq(s.names) {
			for _, expanded := range expand(name) {
				table[expanded] = s
			}
		}
	}
	return table
})

// expand returns each name that one with braces stands for.
func expand(name string) (names []string) {
	before, rest, found := strings.Cut(name, "{")
	if !found {
		return []string{name}
	}
	choices, after, _ := strings.Cut(rest, "}")
	for choice := range strings.SplitSeq(choices, ",") {
		names = append(names, expand(before+choice+after)...)
	}
	return names
}

// IsUnchecked reports whether the part is a command whose argument has a language of its own,
// which Parse does not read. Envoy may still refuse it.
func (p Part) IsUnchecked() bool {
	return slices.Contains([]string{"CEL", "TYPED_CEL", "COALESCE"}, p.Command)
}

// operator is one of the choices of COALESCE, in its long form.
type operator struct {
	Command   string `json:"command"`
	Param     string `json:"param"`
	MaxLength *int   `json:"max_length"`
}

// Operators returns the commands that a COALESCE chooses from, and whether they can be read.
func (p Part) Operators() (parts []Part, ok bool) {
	var argument struct {
		Operators []json.RawMessage `json:"operators"`
	}
	if json.Unmarshal([]byte(p.Argument), &argument) != nil {
		return nil, false
	}
	for _, written := range argument.Operators {
		var o operator
		if json.Unmarshal(written, &o.Command) != nil && json.Unmarshal(written, &o) != nil {
			return nil, false
		}
		part := Part{Text: "%" + o.Command + "%", Command: o.Command, Argument: o.Param, Length: -1}
		if o.MaxLength != nil {
			part.Length = *o.MaxLength
		}
		parts = append(parts, part)
	}
	return parts, true
}

// newerCommands lists those that Envoy has gained since 1.36, by release. A name with parentheses stands for
// a use with an argument that starts so, and one with a colon for a use with a length.
var newerCommands = map[int]string{
	37: `COALESCE REQUEST_HEADER RESPONSE_{HEADER,TRAILER}
		DOWNSTREAM_{,DIRECT_}LOCAL_ADDRESS_ENDPOINT_ID UPSTREAM_REMOTE_ADDRESS_ENDPOINT_ID
		REQUESTED_SERVER_NAME( METADATA(LISTENER_FILTER_CHAIN DYNAMIC_METADATA:`,
	38: `QUERY_PARAMS SPAN_ID {UP,DOWN}STREAM_{DETECTED_CLOSE_TYPE,LOCAL_CLOSE_REASON}
		DOWNSTREAM_PEER_ISSUER_{FINGERPRINT_256,SERIAL}
		UPSTREAM_CONNECTION_IDS_ATTEMPTED UPSTREAM_{HOSTS,HOST_NAMES}_ATTEMPTED{,_WITHOUT_PORT}
		{UP,DOWN}STREAM_{LOCAL,REMOTE}_ADDRESS_WITHOUT_PORT( DOWNSTREAM_DIRECT_{LOCAL,REMOTE}_ADDRESS_WITHOUT_PORT(`,
	39: `{UP,DOWN}STREAM_TLS_GROUP UPSTREAM_SERVER_NAME`,
	40: `DOWNSTREAM_CX_RTT LISTENER_NAME ROUTE_RESOLUTION_{COUNT,TIME_US}`,
}

// newerUses finds the release of each of newerCommands.
var newerUses = sync.OnceValue(func() map[string]release.Release {
	all := map[string]release.Release{}
	for minor, names := range newerCommands {
		for name := range strings.FieldsSeq(names) {
			for _, use := range expand(name) {
				all[use] = release.Release{Minor: minor}
			}
		}
	}
	return all
})

// FirstRelease returns the first that takes the part. It is release.Oldest for all that 1.36 takes.
func (p Part) FirstRelease() release.Release {
	uses := []string{p.Command}
	if p.Argument != "" {
		source, _, _ := strings.Cut(p.Argument, ":")
		uses = append(uses, p.Command+"(", p.Command+"("+source)
	}
	if p.Length >= 0 {
		uses = append(uses, p.Command+":")
	}
	for _, use := range uses {
		if first, isNewer := newerUses()[use]; isNewer {
			return first
		}
	}
	return release.Oldest
}

// Commands lists the commands that Envoy knows.
func Commands() []string { return slices.Sorted(maps.Keys(commands())) }

// ClientIP is the command that Envoy dropped in May 2018, and RemoteAddress is its successor.
const (
	ClientIP      = "%CLIENT_IP%"
	RemoteAddress = "%DOWNSTREAM_REMOTE_ADDRESS_WITHOUT_PORT%"
)

func check(p Part) *Error {
	s, known := commands()[p.Command]
	switch {
	case p.Text == ClientIP:
		return &Error{Message: "Envoy has no command " + ClientIP, Help: "write " + RemoteAddress}
	case !known:
		return &Error{
			Message: fmt.Sprintf("Envoy has no command %%%s%%", p.Command),
			Help:    spell.Nearest(p.Command, Commands()).Help("write %% for a percent sign"),
		}
	case s.needsArgument && p.Argument == "":
		return &Error{
			Message: p.Command + " needs an argument",
			Help:    fmt.Sprintf("write %%%s(...)%%", p.Command),
		}
	case p.Argument != "" && s.argument == nil:
		return &Error{
			Message: p.Command + " takes no argument",
			Help:    fmt.Sprintf("write %%%s%%", p.Command),
		}
	case p.Argument != "" && !s.argument(p.Argument):
		return &Error{
			Message: fmt.Sprintf("%s cannot take %s", p.Command, phrase.Quote(p.Argument)),
			Help:    "it takes " + s.form,
		}
	case p.Length >= 0 && !s.takesLength:
		return &Error{Message: p.Command + " takes no length", Help: fmt.Sprintf("remove :%d", p.Length)}
	}
	return nil
}
