package secret

import (
	"regexp"
	"strings"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/substring"
)

// tokenForm is a kind of credential that can be told by its form, whatever its name.
type tokenForm struct {
	pattern string
	// hints spare most text the regex. Whatever pattern matches holds one of them.
	hints []string
}

// vendorTokens are secret as a whole.
var vendorTokens = []tokenForm{
	{`eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*`, []string{"eyJ"}},                    // JWT
	{`A[KS]IA[0-9A-Z]{16}`, []string{"KIA", "SIA"}},                         // AWS
	{`gh[pousr]_\w{30,}`, []string{"ghp_", "gho_", "ghu_", "ghs_", "ghr_"}}, // GitHub
	{`github_pat_\w{30,}`, []string{"_pat_"}},                               // GitHub
	{`glpat-[\w-]{20,}`, []string{"glpat-"}},                                // GitLab
	{`xox[abprs]-[\w-]{10,}`, []string{"xox"}},                              // Slack
	{`[sr]k_(?:live|test)_\w{16,}`, []string{"k_live_", "k_test_"}},         // Stripe
	{`sk-(?:proj-|ant-)[\w-]{20,}`, []string{"sk-"}},                        // OpenAI, Anthropic
	{`AIza[\w-]{35}`, []string{"AIza"}},                                     // Google
	{`hvs\.[\w-]{24,}`, []string{"hvs."}},                                   // Vault
}

// embeddedTokens have one group, which is the secret part.
var embeddedTokens = []tokenForm{
	// The password in a URL.
	{`://[^/\s:@"]+:([^/\s@"%${<]+)@`, []string{"@"}},
	// A long word with a digit in it, after a scheme.
	{
		`\b(?:Bearer|Basic) +([\w+/.~-]*\d[\w+/.~-]{10,}=*|[\w+/.~-]{10,}\d[\w+/.~-]*=*)`,
		[]string{"Bearer", "Basic"},
	},
}

var anyToken, tokenHints = joinTokens()

func joinTokens() (func() *regexp.Regexp, []string) {
	var vendor, embedded, hints []string
	for _, form := range vendorTokens {
		vendor = append(vendor, form.pattern)
		hints = append(hints, form.hints...)
	}
	for _, form := range embeddedTokens {
		embedded = append(embedded, form.pattern)
		hints = append(hints, form.hints...)
	}
	pattern := `\b(?:` + strings.Join(vendor, "|") + `)|` + strings.Join(embedded, "|")
	return lazy.Regexp(pattern), hints
}

// tokensIn returns the credentials in a text that can be told by their form alone.
func tokensIn(text string) (found []part) {
	const shortestText = 12
	if len(text) < shortestText || !substring.ContainsAny(text, tokenHints...) {
		return nil
	}
	for _, match := range anyToken().FindAllStringSubmatchIndex(text, -1) {
		found = append(found, partAt(text, match))
	}
	return found
}

// partAt returns the last group of a regex's match, led by the rest before it, or else all of the match.
func partAt(text string, match []int) part {
	last := len(match) - 2
	for match[last] < 0 {
		last -= 2
	}
	return part{lead: text[match[0]:match[last]], text: text[match[last]:match[last+1]]}
}

// privateMembers are those of a JSON Web Key that are secret: a symmetric key, and the private
// parts of the others.
var privateMembers = []string{"k", "d", "p", "q", "dp", "dq", "qi"}

// privateMember allows for JSON inside a string.
var privateMember = lazy.Regexp(`["'](?:` + strings.Join(privateMembers, "|") + `)\\*["']\s*:\s*\\*["']([\w+/=-]+)`)

// webKeysIn returns the secret parts of the JSON Web Keys in a text.
func webKeysIn(text string) (found []part) {
	if !strings.Contains(text, "kty") {
		return nil
	}
	for _, match := range privateMember().FindAllStringSubmatchIndex(text, -1) {
		found = append(found, partAt(text, match))
	}
	return found
}

// loginIn returns the password of a host that is written as user:password@host, or a token before the @.
func loginIn(host string) []part {
	at := strings.LastIndexByte(host, '@')
	if at < 0 {
		return nil
	}
	afterUser := strings.IndexByte(host[:at], ':') + 1
	if writtenOut(host[afterUser:at]) == "" {
		return nil
	}
	return []part{{lead: host[:afterUser], text: host[afterUser:at], trail: host[at:]}}
}
