package secret

import (
	"testing"

	"github.com/routec/routec/internal/syntax/source"
)

func TestTextThatCannotBeParsedHidesTheValueAfterATellingName(t *testing.T) {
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
