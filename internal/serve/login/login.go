// Package login checks passwords against an htpasswd file.
package login

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"runtime"
	"strings"
	"sync/atomic"
	"unicode"
	"unicode/utf8"

	"golang.org/x/crypto/bcrypt"

	"github.com/routec/routec/internal/base/phrase"
)

// User is someone who has logged in.
type User struct {
	Name     string
	ReadOnly bool
}

// Users is safe for concurrent use.
type Users struct {
	accounts map[string]*account
	// slowest is the hash that is tried for an unknown name, so that time does not tell names apart.
	slowest []byte
	// key makes the digests of passwords useless outside the process.
	key []byte
	// checks leaves some processors to the server while someone is guessing.
	checks chan struct{}
}

type account struct {
	User
	hash []byte
	// digest is that of the right password, once it has been given. bcrypt is too slow for each request.
	digest atomic.Pointer[[]byte]
}

// Parse reads the text of an htpasswd file. No error quotes the file, which may hold a password
// where a hash belongs.
func Parse(file string, data []byte, readOnly []string) (*Users, error) {
	users := &Users{
		accounts: map[string]*account{},
		key:      []byte(rand.Text()),
		checks:   make(chan struct{}, max(runtime.GOMAXPROCS(0)/2, 1)),
	}
	const byteOrderMark = "\ufeff"
	for i, line := range strings.Split(strings.TrimPrefix(string(data), byteOrderMark), "\n") {
		if problem := users.add(strings.TrimSpace(line)); problem != "" {
			return nil, fmt.Errorf("%s:%d:1: %s", file, i+1, problem)
		}
	}
	if len(users.accounts) == 0 {
		return nil, fmt.Errorf("%s has no users; add one with: htpasswd -B FILE NAME", file)
	}
	for _, name := range readOnly {
		if users.accounts[name] == nil {
			return nil, fmt.Errorf("--read-only names %s, who is not in %s", phrase.Quote(name), file)
		}
		users.accounts[name].ReadOnly = true
	}
	return users, nil
}

// add takes one line, and returns what is wrong with it.
func (u *Users) add(line string) (problem string) {
	if line == "" || line[0] == '#' {
		return ""
	}
	name, rest, isPair := strings.Cut(line, ":")
	// A comment may follow.
	hash, _, _ := strings.Cut(rest, ":")
	cost, err := bcrypt.Cost([]byte(hash))
	switch {
	case !isPair || name == "" || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return "this line is not NAME:HASH"
	case err != nil:
		return "this password is not hashed with bcrypt; set it with: htpasswd -B FILE NAME"
	case u.accounts[name] != nil:
		return "this user is listed twice"
	}
	u.accounts[name] = &account{User: User{Name: name}, hash: []byte(hash)}
	if highest, _ := bcrypt.Cost(u.slowest); cost > highest {
		u.slowest = []byte(hash)
	}
	return ""
}

// Check returns the user whose name and password these are, if there is one.
func (u *Users) Check(ctx context.Context, name, password string) (user User, ok bool) {
	a := u.accounts[name]
	if a == nil {
		u.matches(ctx, u.slowest, password)
		return User{}, false
	}
	mac := hmac.New(sha256.New, u.key)
	mac.Write([]byte(password))
	digest := mac.Sum(nil)
	if known := a.digest.Load(); known != nil && hmac.Equal(*known, digest) {
		return a.User, true
	}
	if !u.matches(ctx, a.hash, password) {
		return User{}, false
	}
	a.digest.Store(&digest)
	return a.User, true
}

func (u *Users) matches(ctx context.Context, hash []byte, password string) bool {
	select {
	case u.checks <- struct{}{}:
	case <-ctx.Done():
		return false
	}
	defer func() { <-u.checks }()
	return bcrypt.CompareHashAndPassword(hash, []byte(password)) == nil
}
