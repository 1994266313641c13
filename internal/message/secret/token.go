package secret

import (
	"cmp"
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
func tokensIn(text string) (found []string) {
	const shortestText = 12
	if len(text) < shortestText || !substring.ContainsAny(text, tokenHints...) {
		return nil
	}
	for _, match := range anyToken().FindAllStringSubmatch(text, -1) {
		group := cmp.Or(match[1:]...)
		found = append(found, cmp.Or(group, match[0]))
	}
	return found
}
