package secret

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/internal/syntax/source"
)

func TestTextThatCannotBeParsedHidesTheValueAfterASensitiveName(t *testing.T) {
	file, _ := source.NewFile("a.yaml", []byte("key: x-api-key\nvaleu: plainword: x"))
	file.Secrets = func() []source.Secret { return InText(file.Text) }
	if got := file.Line(2); got != "valeu:*************" {
		t.Error(got)
	}
}

func TestWhatIsHiddenAndWhatIsWarnedOf(t *testing.T) {
	const key = "Zq7madeUp4aKx91mPw"
	type want struct{ hidden, certain bool }
	shown, hidden, warned := want{}, want{hidden: true}, want{hidden: true, certain: true}
	for _, test := range []struct {
		name, value string
		want        want
	}{
		{"Authorization", "Bearer not-a-real-token", warned},
		{"authorization", "AnyScheme abc", warned},
		{"x-functions-key", key, warned},
		{"DD-APPLICATION-KEY", key, warned},
		{"apiKey", key, warned},
		{"cookie", "theme=dark; PHPSESSID=" + key, warned},
		{"x-anything", "Bearer " + key, warned},
		{"x-partner-key", key, hidden},
		{"x-password", "abc", hidden},
		{"x-client-secret", "open sesame", hidden},
		{"x-api-key", "abc123", hidden},
		{"x-has-password", "yes", shown},
		{"x-password", "db-%ENVIRONMENT(PASSWORD)%", shown},
		{"x-csrf-token", "Fetch", shown},
		{"cookie", "id=" + key, hidden},
		{"authorization", "Bearer KIOSK_ACCESS_TOKEN_PLACEHOLDER", hidden},
		{"x-api-key", "your-api-key-here", hidden},
		{"x-api-key", "CHANGE_ME_PLEASE", hidden},
		{"x-api-key", "pa$SW0RD.long-enough", hidden},
		{"authorization", "Bearer %ENVIRONMENT(TOKEN)%", shown},
		{"authorization", "Bearer $(TOKEN)", shown},
		{"authorization", "Bearer <token>", shown},
		{"authorization", "Bearer ", shown},
		{"www-authenticate", `Basic realm="shop"`, shown},
		{"x-auth-token", "required", shown},
		{"x-tenant-key", "acme-production", shown},
		{"idempotency-key", key, shown},
		{"cookie", "session=abc; theme=midnight-blue", shown},
		{"x-monkey", key, shown},
	} {
		if got := (want{Is(test.name, test.value), IsCertain(test.name, test.value)}); got != test.want {
			t.Errorf("%s: %s is %+v, want %+v", test.name, test.value, got, test.want)
		}
	}
}

// The hints only save time, so each form must pass them to be found at all.
func TestEveryTokenFormIsFound(t *testing.T) {
	tail := strings.Repeat("A1", 20)
	examples := []string{
		"eyJ" + tail + "." + tail + ".", "AKIA" + tail[:16], "ASIA" + tail[:16],
		"ghp_" + tail, "gho_" + tail, "ghu_" + tail, "ghs_" + tail, "ghr_" + tail,
		"github_pat_" + tail, "glpat-" + tail, "xoxb-" + tail, "sk_live_" + tail, "rk_test_" + tail,
		"sk-proj-" + tail, "AIza" + tail[:35], "hvs." + tail,
		"https://user:" + tail + "@example.com", "Bearer " + tail, "Basic " + tail,
	}
	for _, example := range examples {
		if len(tokensIn(example)) != 1 {
			t.Errorf("%s is not found", example)
		}
	}
	for _, form := range slices.Concat(vendorTokens, embeddedTokens) {
		if !slices.ContainsFunc(examples, regexp.MustCompile(form.pattern).MatchString) {
			t.Errorf("%s has no example", form.pattern)
		}
	}
}

func TestEnvoysReasonLosesWhatItQuotes(t *testing.T) {
	for reason, want := range map[string]string{
		`script load error: [string "key = "abc" ("]:1: '=' expected near 'x'`: "script load error: (a script):1: " +
			"'=' expected near 'x'",
		`[string "a..."]:7: unfinished string near '"abc'`: "(a script):7: unfinished string near a string",
		`no cluster near '"web"'`:                          `no cluster near '"web"'`,
	} {
		if got := WithoutQuotes(reason); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
