package secret

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/syntax/source"
)

var (
	uuid = lazy.Regexp(`[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}`)
	// assignment matches a name and a value in a query, a comment, JSON or a script.
	assignment = lazy.Regexp(`([\w-]+)(?:["']? *[=:] *["']?|["'], *["'])((?:[A-Za-z]+ )?[^\s"'&;,]+)`)
)

// partsOf returns the credentials inside a longer value, such as a URL or a script.
func partsOf(value string) []part {
	// Most values are a word or a path, which need no search for assignments.
	if !strings.ContainsAny(value, `="'#`) && !strings.Contains(value, ": ") {
		return tokensIn(value)
	}
	return partsOfProse(value)
}

// partsOfProse is partsOf for a comment or a whole file, where any text may be an assignment.
func partsOfProse(text string) []part {
	found := append(tokensIn(text), webKeysIn(text)...)
	for _, match := range assignment().FindAllStringSubmatchIndex(text, -1) {
		name, assigned := text[match[2]:match[3]], partAt(text, match)
		isCall := strings.ContainsAny(assigned.text, "()")
		// A plain word after "password:" is more likely prose, but not in a query.
		isInQuery := strings.HasSuffix(text[:match[0]], "?") || strings.HasSuffix(text[:match[0]], "&")
		if isSecretByName(name, assigned.text) && (isInQuery || !IsMarker(assigned.text)) && !isCall {
			found = append(found, assigned)
		}
	}
	return found
}

// looksRandom reports whether a text has a UUID, or a long run of letters and digits mixed.
func looksRandom(text string) bool {
	if slices.ContainsFunc(words(text, ""), isRandomWord) {
		return true
	}
	return strings.Count(text, "-") >= 4 && uuid().MatchString(text)
}

func isRandomWord(word string) bool {
	const shortestMixed, shortestLetters = 12, 20
	if hasDigit(word) {
		return len(word) >= shortestMixed
	}
	return len(word) >= shortestLetters
}

// words splits a text at every character but letters, digits and some joiners.
func words(text, joiners string) []string {
	return strings.FieldsFunc(text, func(r rune) bool {
		if r > unicode.MaxASCII {
			return true
		}
		return !isLetter(byte(r)) && !isDigit(byte(r)) && !strings.ContainsRune(joiners, r)
	})
}

// inComments finds credentials in what may be comments, which no tree holds.
func inComments(text string) (found []source.Secret) {
	offset := 0
	for line := range strings.Lines(text) {
		if start := commentStart(line); start >= 0 {
			comment := line[start:]
			parts := partsOfProse(comment)
			if mentionsSecret().MatchString(comment) {
				parts = append(parts, randomWordsIn(comment)...)
			}
			found = append(found, locate(parts, comment, int32(offset+start))...)
		}
		offset += len(line)
	}
	return found
}

func randomWordsIn(text string) (found []part) {
	for _, word := range words(text, "-_") {
		if looksRandom(word) {
			found = append(found, part{text: word})
		}
	}
	return found
}

// commentStart returns where a comment of YAML or JSON may start in a line, or -1.
func commentStart(line string) int {
	if hash := strings.IndexByte(line, '#'); hash >= 0 {
		return hash
	}
	if strings.HasPrefix(line, "//") {
		return 0
	}
	if space := strings.Index(line, " //"); space >= 0 {
		return space + 1
	}
	return -1
}

var (
	mentionsSecret = lazy.Regexp(`(?i)auth|api[-_]?key|[-_]key|secret|token|passw|pwd|passphrase|cookie|credential`)
	anyValue       = lazy.Regexp(`(?:value|exact|exact_match|exactMatch|inline_string|inline_bytes)` +
		`\\?["']? *:? *(\\?"[^"\n]*"?|'[^'\n]*'?|[^\n]*)`)
	// nextValue matches the value of whatever key comes right after a sensitive name.
	nextValue = lazy.Regexp(`(?i)(?:authorization|[-_]key|secret|token|password|cookie)` +
		`[\s,}"'\\]+[\w-]+[\s"'\\]*:([^\n]*)`)
	longWord = lazy.Regexp(`[\w+~-]{12,}`)
	// chosen matches a password after its own name.
	chosen = lazy.Regexp(`(?i)(?:` + strings.Join(strings.Fields(passwordEndings), "|") + `)[\\"']* *[:=] *([^\n,}]+)`)
	// login matches a password before a host.
	login = lazy.Regexp(`[\w.%-]:([^\s"']+)@[\w\[]`)
)

// InText finds what may be a credential in text that could not be parsed. With no
// tree to pair names and values, it errs on the side of hiding.
func InText(text string) []source.Secret {
	// A value within this many bytes of a word such as "token" is hidden.
	const reach = 300
	found := locate(partsOfProse(text), text, 0)
	hide := func(start, end int) {
		found = append(found, source.Secret{Span: source.Span{Start: int32(start), End: int32(end)}})
	}
	for _, at := range longWord().FindAllStringIndex(text, -1) {
		if word := text[at[0]:at[1]]; looksRandom(word) && hasDigit(word) {
			hide(at[0], at[1])
		}
	}
	for _, pattern := range []*regexp.Regexp{nextValue(), chosen(), login()} {
		for _, at := range pattern.FindAllStringSubmatchIndex(text, -1) {
			hide(at[2], at[3])
		}
	}
	mentions := mentionsSecret().FindAllStringIndex(text, -1)
	for _, at := range anyValue().FindAllStringSubmatchIndex(text, -1) {
		for len(mentions) > 0 && mentions[0][1] < at[0]-reach {
			mentions = mentions[1:]
		}
		if len(mentions) > 0 && mentions[0][0] < at[1]+reach {
			hide(at[2], at[3])
		}
	}
	return found
}

// NearError is InText for a part of a text, of which only the place of one error is shown. The
// search is slow, so what is far from there is hidden without one.
func NearError(text string, part source.Span, at int32) []source.Secret {
	const shown, searched = 128 << 10, 256 << 10
	at = min(max(at, part.Start), part.End)
	start := max(at-searched, part.Start)
	found := InText(text[start:min(at+searched, part.End)])
	for i := range found {
		found[i].Start += start
		found[i].End += start
	}
	before := source.Span{Start: part.Start, End: max(at-shown, part.Start)}
	after := source.Span{Start: min(at+shown, part.End), End: part.End}
	return append(found, source.Secret{Span: before}, source.Secret{Span: after})
}
