// Package secret recognises credentials, so that lint can warn of them and no
// output repeats them. It hides more than it warns of, since a needless mask costs
// little and a needless warning fails a hook.
package secret

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/syntax/source"
)

// Is reports whether the value of a header, a query parameter or a cookie is to be hidden.
func Is(name, value string) bool {
	return isWholeSecret(name, value) || len(tokensIn(value)) > 0
}

// isWholeSecret is Is for a value that is a credential as a whole, and does not merely hold one.
func isWholeSecret(name, value string) bool {
	return isSecretByName(name, value) || isCookieHeader(name) && hasSecretCookie(value)
}

// Show returns such a value, or a mask if it is a credential.
func Show(name, value string) string {
	if Is(name, value) {
		return mask.Text
	}
	return value
}

// IsCertain reports whether a value is so clearly a real credential that it deserves a warning.
func IsCertain(name, value string) bool {
	if !Is(name, value) || source.LooksLikePlaceholder(value) || saysPlaceholder().MatchString(value) {
		return false
	}
	switch {
	case sensitivityOf(name) >= sensitive && isKeyByName(name, value):
		return true
	case isCookieHeader(name) && slices.ContainsFunc(cookiesIn(value), cookie.isSession):
		return true
	}
	return len(tokensIn(value)) > 0
}

// ShortestCompared is the length from which a value that a matcher compares with is
// certain. Shorter ones are usually markers, such as "test-key".
const ShortestCompared = 16

// IsMarker reports whether a value is a few plain words, and so more likely a
// label than a key, even where it is hidden to be safe.
func IsMarker(value string) bool {
	return len(value) < ShortestCompared && !hasDigit(value)
}

// shortestKey is the length from which a single word under a sensitive name is a credential.
const shortestKey = 8

var (
	// notAValue matches what is written in place of a credential: a plain word, only
	// punctuation, <text in brackets>, or a scheme with nothing after it.
	notAValue = lazy.Regexp(`(?i)^(\w+ +)?` +
		`(true|false|none|null|required|optional|enabled|disabled|redacted|removed|\W*|<.*>)$` +
		`|^(negotiate|aws4-hmac-sha256|signature|sharedkey) *$`)
	// saysPlaceholder matches a value that asks to be replaced, such as "your-key-here".
	saysPlaceholder = lazy.Regexp(`(?i:placeholder|change[-_ ]?(me|this)|replace[-_ ]?(me|this|with)|x{6}` +
		`|(^|[^a-z0-9])(todo|fixme|your|here)($|[^a-z0-9]))` +
		`|__\w+__|@\w+@|(^| )([A-Z]+_)+(TOKEN|KEY|SECRET|PASSWORD)$`)
	schemeAndWord = lazy.Regexp(`^(?i:bearer|basic|token|api-?key|key|bot|splunk|ssws) +\S{3,}$`)
	// formatCommand is Envoy's own way to keep a value out of the file.
	formatCommand = lazy.Regexp(`%[A-Z_]+(\([^)]*\))?(:\d+)?%`)
	// variableDefault opens ${NAME:-default}, whose default is written out.
	variableDefault = lazy.Regexp(`\$\{\w+:?[-=]`)
)

// writtenOut returns the part of a value that no tool fills in.
func writtenOut(value string) string {
	if strings.Contains(value, "%") {
		value = formatCommand().ReplaceAllString(value, "")
	}
	if strings.Contains(value, "${") {
		value = variableDefault().ReplaceAllString(value, "")
	}
	return strings.TrimSpace(source.WithoutPlaceholders(value))
}

// isSwitch matches a value that only says whether there is a credential.
var isSwitch = lazy.Regexp(`^(?i:yes|no|on|off|0|1)$`)

// isSecretByName reports whether a value may be a credential by the name that it has.
func isSecretByName(name, value string) bool {
	level := sensitivityOf(name)
	if level < sensitive {
		return level == suspect && isKeyByName(name, value)
	}
	written := writtenOut(value)
	if notAValue().MatchString(written) || isSwitch().MatchString(written) {
		return false
	}
	// What stands beside a placeholder, such as a scheme, is seldom a part of the credential.
	isWhole := written == strings.TrimSpace(value)
	isChosen := level == password || hasDigit(written) || strings.Contains(written, " ")
	return isWhole && isChosen || isKeyByName(name, value)
}

// isKeyByName is isSecretByName for a value that also looks like a key: long, and one word.
func isKeyByName(name, value string) bool {
	const shortest = len("Bot abc")
	if len(value) < shortest {
		return false
	}
	level := sensitivityOf(name)
	if level == harmless {
		return false
	}
	value = writtenOut(value)
	switch {
	case notAValue().MatchString(value):
		return false
	case level == suspect:
		return looksRandom(value)
	case !strings.Contains(value, " "):
		return len(value) >= shortestKey
	}
	// Whatever the scheme, what follows it is a credential.
	if strings.HasSuffix(strings.ToLower(name), "authorization") {
		return true
	}
	return schemeAndWord().MatchString(value) || looksRandom(value)
}

type cookie struct{ name, value string }

func isCookieHeader(name string) bool {
	return strings.EqualFold(name, "cookie") || strings.EqualFold(name, "set-cookie")
}

func cookiesIn(header string) (cookies []cookie) {
	for pair := range strings.SplitSeq(header, ";") {
		name, value, _ := strings.Cut(strings.TrimSpace(pair), "=")
		cookies = append(cookies, cookie{name, writtenOut(value)})
	}
	return cookies
}

var sessionName = lazy.Regexp(`(?i)sess|sid$|token|auth|jwt|login`)

func (c cookie) isSession() bool {
	named := sessionName().MatchString(c.name) || sensitivityOf(c.name) >= sensitive
	return named && len(c.value) >= shortestKey && !IsMarker(c.value)
}

func hasSecretCookie(header string) bool {
	return slices.ContainsFunc(cookiesIn(header), func(c cookie) bool {
		return c.isSession() || isSecretByName(c.name, c.value) || looksRandom(c.value)
	})
}
