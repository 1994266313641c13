// Package re2 is Envoy's regex engine in Go: RE2's syntax on bytes (Latin-1) or on
// characters (UTF-8), its matching and replacing, and the program size by which Envoy limits it.
//
// Go's regexp cannot serve. It works only on characters, accepts a slightly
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
	mode          Mode
	// size is 0 until Size has been called.
	size atomic.Int32
	// The program is made when the pattern is first run.
	once sync.Once
	made prog
}

// Compile parses a pattern that runs on bytes. The error is always an *Error.
func Compile(pattern string) (*Regexp, error) { return OnBytes.Compile(pattern) }

// Compile parses a pattern that runs in the mode.
func (m Mode) Compile(pattern string) (*Regexp, error) {
	tree, groups, err := parse(pattern, m)
	if err != nil {
		return nil, err
	}
	re := &Regexp{tree: tree, groups: groups, steps: estimate(tree), mode: m}
	if re.steps > maxInstructions {
		return nil, &Error{Problem: TooLarge}
	}
	return re, nil
}

func (re *Regexp) program() *prog {
	re.once.Do(func() { compile(simplify(coalesce(re.tree)), re.keep) })
	return &re.made
}

// keep copies a program out of its compiler's memory.
func (re *Regexp) keep(p prog) { re.made = prog{insts: slices.Clone(p.insts), start: p.start} }

// Steps returns about how many instructions the pattern has. Unlike Size, it costs nothing.
func (re *Regexp) Steps() int { return re.steps }

// Mode returns the mode that the pattern runs in.
func (re *Regexp) Mode() Mode { return re.mode }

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

// Problem is a kind of mistake in a pattern. In a message, the text at fault follows it.
type Problem string

// The problems.
const (
	Lookaround    Problem = "RE2 does not support lookahead or lookbehind"
	Backreference Problem = "RE2 does not support backreferences"
	BadEscape     Problem = "RE2 does not support this escape"
	BadGroup      Problem = "RE2 does not support this group or flag"
	BadRange      Problem = "this is not a valid character range or class"
	OpenBracket   Problem = "a [ is never closed"
	OpenParen     Problem = "a ( is never closed"
	StrayParen    Problem = "a ) has no matching ("
	NothingToLoop Problem = "there is nothing to repeat before"
	DoubleRepeat  Problem = "RE2 cannot repeat a repetition"
	BadCount      Problem = "a count needs min <= max, and nested counts must multiply to at most 1000"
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
// backreferences would: it drops the first, and lets the second match any text.
func Loosen(pattern string) string {
	var out strings.Builder
	// depth counts the open groups inside a lookahead that is being dropped.
	depth := 0
	inClass := false
	for rest := pattern; rest != ""; {
		token := rest[:1]
		if token == `\` {
			token = rest[:min(2, len(rest))]
		}
		text := token
		opensLookahead := strings.HasPrefix(rest, "(?=") || strings.HasPrefix(rest, "(?!")
		isBackreference := len(token) == 2 && '1' <= token[1] && token[1] <= '9'
		switch {
		case inClass || token == "[":
			inClass = token != "]"
		case opensLookahead, token == "(" && depth > 0:
			depth++
		case token == ")" && depth > 0:
			depth--
			text = "(?:)"
		case isBackreference:
			text = "(?:.*)"
		}
		rest = rest[len(token):]
		if depth == 0 {
			out.WriteString(text)
		}
	}
	return out.String()
}
