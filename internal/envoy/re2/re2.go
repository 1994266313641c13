// Package re2 is Envoy's regex engine in Go: RE2's syntax on bytes (Latin-1),
// its matching and replacing, and the program size by which Envoy limits it.
//
// Go's regexp cannot serve. It works on UTF-8 characters, accepts a slightly
// different syntax, and counts its programs differently.
package re2

import (
	"slices"
	"strings"
	"sync"
	"sync/atomic"
)

// Regexp is a parsed pattern. It is safe for concurrent use.
type Regexp struct {
	tree          *node
	groups, steps int
	size          atomic.Int32
	// The program is made when the pattern is first run.
	once sync.Once
	made prog
}

// Compile parses a pattern. The error is always an *Error.
func Compile(pattern string) (*Regexp, error) {
	tree, groups, err := parse(pattern)
	if err != nil {
		return nil, err
	}
	re := &Regexp{tree: tree, groups: groups, steps: estimate(tree)}
	if re.steps > maxInstructions {
		return nil, &Error{Problem: TooLarge}
	}
	return re, nil
}

func (re *Regexp) program() *prog {
	re.once.Do(func() {
		compile(simplify(coalesce(re.tree)), func(p prog) { re.made = prog{slices.Clone(p.insts), p.start} })
	})
	return &re.made
}

// Steps returns about how many instructions the pattern has. Unlike Size, it costs nothing.
func (re *Regexp) Steps() int { return re.steps }

// Groups returns the number of capturing groups.
func (re *Regexp) Groups() int { return re.groups }

// Quote returns a pattern that matches exactly text.
func Quote(text string) string {
	var out strings.Builder
	for i := range len(text) {
		if strings.IndexByte(`\.+*?()|[]{}^$`, text[i]) >= 0 {
			out.WriteByte('\\')
		}
		out.WriteByte(text[i])
	}
	return out.String()
}

// Problem is a kind of mistake in a pattern, worded to stand before its text.
type Problem string

// The problems.
const (
	Lookaround    Problem = "RE2 has no lookahead or lookbehind"
	Backreference Problem = "RE2 has no backreferences"
	BadEscape     Problem = "RE2 has no such escape"
	BadGroup      Problem = "RE2 has no such group or flag"
	BadRange      Problem = "this is not a range or class of characters"
	OpenBracket   Problem = "a [ is never closed"
	OpenParen     Problem = "a ( is never closed"
	StrayParen    Problem = "a ) closes nothing"
	NothingToLoop Problem = "there is nothing to repeat before"
	DoubleRepeat  Problem = "RE2 cannot repeat a repetition"
	BadCount      Problem = "counts must be in order and, multiplied out, at most 1000"
	TooLarge      Problem = "the pattern is too large to compile"
)

// Error is a pattern that RE2 refuses.
type Error struct {
	Problem Problem
	// Text is the part of the pattern at fault.
	Text string
}

func (e *Error) Error() string {
	if e.Text == "" {
		return string(e.Problem)
	}
	return string(e.Problem) + ": " + e.Text
}

// Loosen returns a pattern that matches at least what one with lookaheads and
// backreferences would: it drops the first, and takes the second for any text.
func Loosen(pattern string) string {
	var out strings.Builder
	skipping, inClass := 0, false
	for rest := pattern; rest != ""; {
		token := rest[:1]
		if token == `\` {
			token = rest[:min(2, len(rest))]
		}
		text := token
		switch {
		case inClass || token == "[":
			inClass = token != "]"
		case token == "(" && (skipping > 0 || strings.HasPrefix(rest, "(?=") || strings.HasPrefix(rest, "(?!")):
			skipping++
		case token == ")" && skipping > 0:
			skipping, text = skipping-1, "(?:)"
		case len(token) == 2 && '1' <= token[1] && token[1] <= '9':
			text = "(?:.*)"
		}
		if rest = rest[len(token):]; skipping == 0 {
			out.WriteString(text)
		}
	}
	return out.String()
}
