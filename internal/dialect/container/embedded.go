package container

import (
	"path"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/substring"
	"github.com/routec/routec/internal/syntax/source"
)

// literalName is how an entry of a Kustomization's literals names its file.
var literalName = lazy.Regexp(`^([\w.-]+)=`)

// MaxNesting bounds how many documents may be inside each other.
const MaxNesting = 3

// FileIn returns the name of the file that a string holds, and where in the string it starts.
func FileIn(n *source.Node) (name string, from int) {
	if n.Key != "" {
		return n.Key, 0
	}
	if literal := literalName().FindStringSubmatch(n.Text); literal != nil {
		return literal[1], len(literal[0])
	}
	return "", 0
}

// embedded searches a string that holds a file, as in a ConfigMap.
func (w *walker) embedded(n *source.Node, s scope) {
	if s.nesting >= MaxNesting || n.Has(source.Alias) || !MayHoldEnvoy(n) {
		return
	}
	name, from := FileIn(n)
	parsed, err := s.document.ParseInside(n, name, from)
	if err == nil {
		err = Fatal(parsed)
	}
	if err == nil {
		w.documents(parsed, s, name)
	} else if isFileName(name) && !isScript(name) && LooksLikeRoutes(n.Text) {
		w.Broken = append(w.Broken, Broken{n, err})
	}
}

func isFileName(name string) bool { return strings.Contains(name, ".") }

// Fatal returns the mistake that Envoy's reader overlooked in a text. In a file that
// Envoy loads it deserves only a warning, and Fatal returns nil.
func Fatal(parsed source.Parsed) *source.SyntaxError {
	if len(parsed.Docs) > 0 && isEnvoyFile(parsed.Docs[0].Root) {
		return nil
	}
	return parsed.Overlooked
}

var envoyWords = []string{
	"virtual_hosts", "virtualHosts", "route_config", "routeConfig", "routeGroup",
	"cluster", "domains", "redirect", "direct_response",
	"static_resources", "staticResources", "dynamic_resources", "dynamicResources", "type.googleapis.com/envoy.",
}

// MayHoldEnvoy reports whether a string is worth reading as a file.
func MayHoldEnvoy(n *source.Node) bool {
	if isFileName(n.Key) && strings.HasPrefix(n.Text, "resources: []") {
		return true
	}
	const shortestDocument = 16
	if len(n.Text) < shortestDocument || !strings.ContainsAny(n.Text, "\n{") {
		return false
	}
	// kubectl keeps a copy of the whole object under this key.
	if strings.HasSuffix(n.Key, "last-applied-configuration") {
		return false
	}
	return substring.ContainsAny(n.Text, envoyWords...)
}

var scriptExtensions = []string{".sh", ".py", ".lua", ".md", ".rego"}

func isScript(name string) bool { return slices.Contains(scriptExtensions, path.Ext(name)) }
