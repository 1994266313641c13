package manager

import (
	"net/http"
	"strconv"
	"strings"

	managerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/network/http_connection_manager/v3"

	"github.com/routec/routec/internal/envoy/fields"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/router"
)

// The values of path_with_escaped_slashes_action that do something.
const (
	rejectEscaped   = "REJECT_REQUEST"
	redirectEscaped = "UNESCAPE_AND_REDIRECT"
	forwardEscaped  = "UNESCAPE_AND_FORWARD"
)

// pathRules are the settings for the path, with the runtime applied.
type pathRules struct {
	normalizes bool
	// escapedSlashes is "" if they are kept.
	escapedSlashes string
	// byChance names a runtime key whose value Envoy draws lots by when it loads the manager.
	byChance string
}

func (m *Manager) readPathRules() (rules pathRules) {
	const always = 100
	isEnabled := func(key string, otherwise uint64) bool {
		percent := m.context.RuntimeInt(key, otherwise)
		if 0 < percent && percent < always {
			rules.byChance = key
		}
		return percent > 0
	}
	rules.normalizes = m.summary.NormalizePath
	if !rules.normalizes && m.config.GetNormalizePath() == nil {
		rules.normalizes = isEnabled(fields.NormalizePathKey, 0)
	}
	action := m.summary.EscapedSlashes
	if action == "" || action == "IMPLEMENTATION_SPECIFIC_DEFAULT" {
		number := min(m.context.RuntimeInt(fields.EscapedSlashesKey, 0), always)
		action = managerv3.HttpConnectionManager_PathWithEscapedSlashesAction_name[int32(number)]
	}
	doesSomething := action == rejectEscaped || action == redirectEscaped || action == forwardEscaped
	if doesSomething && isEnabled(fields.EscapedSlashesEnabledKey, always) {
		rules.escapedSlashes = action
	}
	return rules
}

func (m *Manager) cleanPath(p *Passage) *Refusal {
	target, hasPath := p.Headers.Get(router.Path)
	if !hasPath {
		return nil
	}
	if !strings.HasPrefix(target, "/") {
		return refuse(http.StatusNotFound, "absolute_path_rejected", "the path does not start with /")
	}
	refusal := m.rewritePath(p)
	if m.paths.byChance != "" && (refusal != nil || p.Headers.Value(router.Path) != target) {
		p.doubt("the lot that Envoy draws by the runtime's " + m.paths.byChance)
	}
	return refusal
}

func badPath(reason string) *Refusal {
	return refuse(http.StatusBadRequest, "path_normalization_failed", reason)
}

var unescapeSlashes = strings.NewReplacer("%2F", "/", "%2f", "/", "%5C", `\`, "%5c", `\`)

// rewritePath leaves the path as far as it has got, since a local reply may show it.
func (m *Manager) rewritePath(p *Passage) *Refusal {
	target, _, hasFragment := strings.Cut(p.Headers.Value(router.Path), "#")
	if hasFragment && m.context.IsOn(release.RejectFragment) {
		return badPath("the path contains a #")
	}
	path, query := router.SplitPath(target)
	defer func() { p.Headers.Replace(router.Path, path+query) }()
	hadEscapes := false
	if m.paths.escapedSlashes != "" {
		unescaped := unescapeSlashes.Replace(path)
		hadEscapes = unescaped != path
		path = unescaped
	}
	if hadEscapes && m.paths.escapedSlashes == rejectEscaped {
		return badPath("the connection manager rejects escaped slashes")
	}
	if m.paths.normalizes {
		normal, isValid := normalize(path, m.context.IsOn(release.StripDotParameters))
		if !isValid {
			return badPath("the path cannot be normalized")
		}
		path = normal
	}
	if m.summary.MergeSlashes && strings.Contains(path, "//") {
		path = mergeSlashes(path)
	}
	if !hadEscapes || m.paths.escapedSlashes != redirectEscaped {
		return nil
	}
	refusal := badPath("the connection manager unescapes slashes and redirects")
	if !p.IsGRPC() {
		refusal.Status = http.StatusTemporaryRedirect
		refusal.Headers = router.Headers{{Name: "location", Value: path + query}}
	}
	return refusal
}

func (m *Manager) cleanHost(p *Passage) {
	host, port := m.splitHost(p.Headers.Value(router.Authority), p.Connection.Port)
	p.Headers.Replace(router.Authority, host)
	if p.Headers.Value(router.Method) == http.MethodConnect {
		p.ConnectPort = port
	}
	if _, own := router.SplitPort(host); own != "" && m.summary.StripMatchingHostPort && p.Connection.Port == 0 {
		p.Notes = append(p.Notes, "strip_matching_host_port may remove the port; the listener's own is not known")
	}
}

// CleanHost returns a host as the router gets it.
func (m *Manager) CleanHost(host string) string {
	host, _ = m.splitHost(host, m.summary.Port)
	return host
}

// splitHost applies the settings for the trailing dot and the port. It also returns the port that it took off.
func (m *Manager) splitHost(host string, listenerPort uint32) (cleaned, port string) {
	if dot := strings.LastIndexByte(host, '.'); dot >= 0 && m.summary.StripTrailingHostDot {
		if rest := host[dot+1:]; rest == "" || rest[0] == ':' {
			host = host[:dot] + rest
		}
	}
	name, port := router.SplitPort(host)
	number, isNumber := router.ParseNumber(strings.TrimPrefix(port, ":"), 32)
	isListenerPort := listenerPort != 0 && number == uint64(listenerPort)
	if isNumber && (m.summary.StripAnyHostPort || m.summary.StripMatchingHostPort && isListenerPort) {
		return name, ":" + strconv.FormatUint(number, 10)
	}
	return host, ""
}

// HostFor returns a host that a client can send for the router to get another, if there is one.
func (m *Manager) HostFor(wanted string) string {
	port := ":" + strconv.FormatUint(uint64(m.summary.Port), 10)
	name, ownPort := router.SplitPort(wanted)
	for _, host := range []string{wanted, wanted + port, name + "." + ownPort, name + "." + ownPort + port} {
		if m.CleanHost(host) == wanted {
			return host
		}
	}
	return wanted
}
