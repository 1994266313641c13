package login

import (
	"fmt"
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/servetest"
)

func TestOnlyAUsersOwnPasswordLogsIn(t *testing.T) {
	// htpasswd writes the prefix 2y, and an editor may add the rest.
	text := strings.ReplaceAll(servetest.Users(t, "ops", "viewer"), "$2a$", "$2y$")
	text = "\ufeff# users\r\n\r\n" + strings.ReplaceAll(text, "\n", ":a comment\r\n")
	users, err := Parse("users", []byte(text), []string{"viewer"})
	if err != nil {
		t.Fatal(err)
	}
	cases := []struct {
		name, password string
		want           User
	}{
		{"ops", servetest.Password("ops"), User{Name: "ops"}},
		{"viewer", servetest.Password("viewer"), User{Name: "viewer", ReadOnly: true}},
		{"ops", servetest.Password("viewer"), User{}},
		{"ops", "", User{}},
		{"OPS", servetest.Password("ops"), User{}},
		{"nobody", servetest.Password("ops"), User{}},
	}
	// The second round meets the passwords that the first has had remembered.
	for range 2 {
		for _, c := range cases {
			if got, ok := users.Check(t.Context(), c.name, c.password); got != c.want || ok != (got.Name != "") {
				t.Errorf("%s with %q: got %v, %v", c.name, c.password, got, ok)
			}
		}
	}
}

func TestABadFileIsRefusedAndNotQuoted(t *testing.T) {
	sound := servetest.Users(t, "ops")
	cases := map[string]string{
		"# nobody\n":                    "users has no users",
		sound + "hunter2\n":             "users:2:1: this line is not NAME:HASH",
		sound + "new:hunter2\n":         "users:2:1: this password is not hashed with bcrypt",
		sound + "new:$apr1$hunter2$x\n": "users:2:1: this password is not hashed with bcrypt",
		sound + sound:                   "users:2:1: this user is listed twice",
		sound:                           `--read-only names "typo", who is not in users`,
	}
	for text, want := range cases {
		_, err := Parse("users", []byte(text), []string{"typo"})
		if got := fmt.Sprint(err); !strings.HasPrefix(got, want) || strings.Contains(got, "hunter2") {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
