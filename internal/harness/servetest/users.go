package servetest

import (
	"strings"
	"testing"

	"golang.org/x/crypto/bcrypt"
)

// Password returns the password that Users gives a user.
func Password(user string) string { return "hunter2-of-" + user }

// Users returns the text of an htpasswd file.
func Users(tb testing.TB, names ...string) string {
	tb.Helper()
	var text strings.Builder
	for _, name := range names {
		hash, err := bcrypt.GenerateFromPassword([]byte(Password(name)), bcrypt.MinCost)
		if err != nil {
			tb.Fatal(err)
		}
		text.WriteString(name + ":" + string(hash) + "\n")
	}
	return text.String()
}

// As returns a client that logs in as a user of Users.
func (c Client) As(user string) Client {
	c.User = user
	c.Password = Password(user)
	return c
}
