// Package secret recognises credentials, so that lint can warn of them and no
// output repeats them.
package secret

import (
	"regexp"
	"slices"
	"strings"

	"github.com/routec/routec/internal/source"
	"github.com/routec/routec/internal/spell"
)

// Mask stands for a credential in output.
const Mask = "***"

var (
	sensitiveName = regexp.MustCompile(`(?i)(^|[-_])(authorization|basicauth|api[-_]?key|access[-_]?key|secret|token|password|passwd)(-key)?$`)
	// token matches values that are credentials whatever their name.
	token  = regexp.MustCompile(`\b(eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*|AKIA[0-9A-Z]{16}|gh[pousr]_\w{30,}|xox[abprs]-[\w-]{10,}|[sr]k_live_\w{16,})|://[^/\s:@"]+:[^/\s@"%$]+@`)
	scheme = regexp.MustCompile(`^(?i:bearer|basic|token|apikey) +\S{3,}$`)
	// blank matches values that only stand where a credential would.
	blank = regexp.MustCompile(`(?i)^(\w+ )?(true|false|none|null|required|optional|enabled|disabled|redacted|removed|\W*|<.*>)$|^(bearer|basic) *$|realm=`)
)

// Is reports whether a header's value is a credential written out.
func Is(name, value string) bool {
	switch {
	case len(value) < 6 || strings.Count(value, "%") >= 2 && strings.Contains(value, ")%") || source.HasPlaceholder(value):
		return false
	case len(value) >= 12 && token.MatchString(value):
		return true
	case !mayBeSensitive(name) || !sensitiveName.MatchString(name) || blank.MatchString(value):
		return false
	}
	return scheme.MatchString(value) || len(value) >= 8 && !strings.Contains(value, " ")
}

// mayBeSensitive spares most header names the regex.
func mayBeSensitive(name string) bool {
	return len(name) >= len("token") && strings.IndexByte("nhytdNHYTD", name[len(name)-1]) >= 0
}

// Show returns a header's value, or Mask if it is a credential.
func Show(name, value string) string {
	if Is(name, value) {
		return Mask
	}
	return value
}

// InTree finds the credentials in a document.
func InTree(root *source.Node) (found []source.Secret) {
	visit(root, func(n *source.Node) { found = append(found, source.Secret{Span: n.Span, Value: n.Text}) })
	return found
}

// Masked returns a copy of a tree with Mask for each credential.
func Masked(root *source.Node) *source.Node {
	masked := *root
	masked.Walk(func(n *source.Node) bool {
		n.Kids = slices.Clone(n.Kids)
		return true
	})
	visit(&masked, func(n *source.Node) { *n = n.NewString(n.Key, Mask) })
	return &masked
}

func visit(root *source.Node, found func(*source.Node)) {
	hide := func(n *source.Node) {
		if n != nil && n.Kind != source.Null {
			found(n)
		}
	}
	root.Walk(func(n *source.Node) bool {
		name := n.Get("key").Str() + n.Get("name").Str()
		switch {
		case n.Flags&source.Alias != 0 && n.Kind >= source.Map:
			return false
		case n.Kind == source.String:
			// An attribute route writes a header as name=value.
			header, value, _ := strings.Cut(n.Text, "=")
			if !strings.Contains(n.Text, "\n") && (Is(n.Key, n.Text) || n.Key == "value" && Is(header, value)) {
				hide(n)
			}
		case len(name) > 6 && spell.Nearest(name, []string{"BasicAuth"}).Word != "":
			for i := range n.Kids {
				if n.Kids[i].Text != name {
					hide(&n.Kids[i])
				}
			}
		case n.Key == "users" && n.Kind == source.Map:
			hide(n.Get("inline_string"))
			hide(n.Get("inline_bytes"))
		case name != "":
			for _, value := range []*source.Node{n.Get("value"), n.Get("exact_match"), n.Get("string_match", "exact")} {
				if Is(name, value.Str()) {
					hide(value)
				}
			}
		}
		return true
	})
}

var (
	mentionsSecret = regexp.MustCompile(`(?i)authorization|basicauth|api[-_]?key|secret|token|password`)
	anyValue       = regexp.MustCompile(`(?:value|exact|exact_match|exactMatch)\\?["']? *:? *(\\?"[^"\n]*"?|'[^'\n]*'?|[^\n]*)`)
)

// InText finds what may be a credential in text that could not be parsed. With
// no tree to pair names and values, it errs on the side of hiding. The text starts
// at offset base.
func InText(text string, base int32) (found []source.Secret) {
	const reach = 300
	for _, at := range token.FindAllStringIndex(text, -1) {
		found = append(found, source.Secret{Span: source.Span{Start: base + int32(at[0]), End: base + int32(at[1])}})
	}
	for _, at := range anyValue.FindAllStringSubmatchIndex(text, -1) {
		if mentionsSecret.MatchString(text[max(at[0]-reach, 0):min(at[1]+reach, len(text))]) {
			found = append(found, source.Secret{Span: source.Span{Start: base + int32(at[2]), End: base + int32(at[3])}})
		}
	}
	return found
}

// InRequest reports whether a request's query or headers hold a credential.
func InRequest[V ~[]string](target string, headers map[string]V) bool {
	_, query, _ := strings.Cut(target, "?")
	pairs := strings.Split(query, "&")
	for name, values := range headers {
		for _, value := range values {
			pairs = append(append(pairs, name+"="+value), strings.Split(value, "; ")...)
		}
	}
	return slices.ContainsFunc(pairs, func(pair string) bool {
		name, value, _ := strings.Cut(pair, "=")
		return len(value) >= ShortestCompared && Is(name, value)
	})
}

// ShortestCompared is the length from which a value that a matcher compares with
// counts as a credential. Shorter ones are usually markers, such as "test-key".
const ShortestCompared = 16
