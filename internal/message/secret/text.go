package secret

import (
	"regexp"
	"slices"
	"strings"

	"github.com/routec/routec/internal/syntax/source"
)

var (
	// token matches values that are credentials whatever their name. Its group, if
	// any, is the secret part.
	token = regexp.MustCompile(`\b(?:eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*|A[KS]IA[0-9A-Z]{16}|gh[pousr]_\w{30,}` +
		`|github_pat_\w{30,}|glpat-[\w-]{20,}` +
		`|xox[abprs]-[\w-]{10,}|[sr]k_(?:live|test)_\w{16,}|sk-(?:proj-|ant-)[\w-]{20,}|AIza[\w-]{35}|hvs\.[\w-]{24,})` +
		`|://[^/\s:@"]+:([^/\s@"%${<]+)@` +
		`|\b(?:Bearer|Basic) +([\w+/.~-]*\d[\w+/.~-]{10,}=*|[\w+/.~-]{10,}\d[\w+/.~-]*=*)`)
	// tokenHints spares most text the regex. Each of its alternatives holds one of these.
	tokenHints = strings.Fields("eyJ KIA SIA ghp_ gho_ ghu_ ghs_ ghr_ _pat_ glpat- xox k_live_ k_test_ sk- AIza hvs. @ Bearer Basic")

	uuid = regexp.MustCompile(`[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}`)
	// assignment matches a name and a value in a query, a comment, JSON or a script.
	assignment = regexp.MustCompile(`([\w-]+)(?:["']? *[=:] *["']?|["'], *["'])((?:[A-Za-z]+ )?[^\s"'&;,]+)`)
)

// tokensIn returns the credentials in a text that can be told by their form alone.
func tokensIn(text string) (found []string) {
	if len(text) < 12 || !slices.ContainsFunc(tokenHints, func(hint string) bool { return strings.Contains(text, hint) }) {
		return nil
	}
	for _, match := range token.FindAllStringSubmatch(text, -1) {
		if part := match[1] + match[2]; part != "" {
			found = append(found, part)
		} else {
			found = append(found, match[0])
		}
	}
	return found
}

// partsOf returns the credentials inside a longer text, such as a URL or a script.
func partsOf(text string) []string {
	found := tokensIn(text)
	if !strings.ContainsAny(text, `="'#`) && !strings.Contains(text, ": ") {
		return found
	}
	for _, match := range assignment.FindAllStringSubmatch(text, -1) {
		if name, value := match[1], match[2]; isNamed(name, value) && !IsMarker(value) && !strings.ContainsAny(value, "()") {
			found = append(found, value)
		}
	}
	return found
}

// looksRandom reports whether a text has a UUID, or a long run of letters and digits mixed.
func looksRandom(text string) bool {
	return slices.ContainsFunc(words(text, ""), isRandomWord) || strings.Count(text, "-") >= 4 && uuid.MatchString(text)
}

func isRandomWord(word string) bool {
	const shortestMixed, shortestLetters = 12, 20
	hasDigit := strings.ContainsAny(word, "0123456789")
	return len(word) >= shortestMixed && hasDigit || len(word) >= shortestLetters
}

// words splits a text at every character but letters, digits and some joiners.
func words(text, joiners string) []string {
	return strings.FieldsFunc(text, func(r rune) bool {
		return r > 'z' || !isLetter(byte(r)) && !isDigit(byte(r)) && !strings.ContainsRune(joiners, r)
	})
}

// formsOf returns a credential and the parts of it that output could show alone.
func formsOf(value string) []string {
	forms := []string{value}
	if _, afterScheme, found := strings.Cut(value, " "); found {
		forms = append(forms, strings.TrimSpace(afterScheme))
	}
	// A request that is made for a regex has the value without its backslashes.
	for _, word := range words(strings.ReplaceAll(writtenOut(value), `\`, ""), "-_.+/~") {
		// A cookie's domain and path are no part of the secret.
		mayBeKey := len(word) >= shortestKey && !IsMarker(word) && !strings.ContainsAny(word, "./")
		if word != value && (mayBeKey || looksRandom(word)) {
			forms = append(forms, word)
		}
	}
	return forms
}

// locate returns a secret for each place where one of some parts stands in a
// text that starts at an offset. The parts are in the order of the text, or nearly so.
func locate(parts []string, text string, offset int32) (found []source.Secret) {
	from := 0
	for _, part := range parts {
		if !strings.Contains(text[from:], part) {
			from = 0
		}
		// A part that is not there as it stands was escaped, so all the text is hidden.
		span := source.Span{Start: offset, End: offset + int32(len(text))}
		if i := strings.Index(text[from:], part); i >= 0 {
			span.Start += int32(from + i)
			span.End = span.Start + int32(len(part))
			from += i + len(part)
		}
		found = append(found, source.Secret{Span: span, Forms: formsOf(part)})
	}
	return found
}

// inComments finds credentials in what may be comments, which no tree holds.
func inComments(text string) (found []source.Secret) {
	offset := 0
	for line := range strings.Lines(text) {
		if start := commentStart(line); start >= 0 {
			comment := line[start:]
			parts := partsOf("#" + comment)
			if mentionsSecret.MatchString(comment) {
				parts = append(parts, slices.DeleteFunc(words(comment, "-_"), func(word string) bool { return !looksRandom(word) })...)
			}
			found = append(found, locate(parts, comment, int32(offset+start))...)
		}
		offset += len(line)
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
	mentionsSecret = regexp.MustCompile(`(?i)auth|api[-_]?key|[-_]key|secret|token|passw|cookie|credential`)
	anyValue       = regexp.MustCompile(`(?:value|exact|exact_match|exactMatch|inline_string|inline_bytes)` +
		`\\?["']? *:? *(\\?"[^"\n]*"?|'[^'\n]*'?|[^\n]*)`)
	// nextValue matches the value of whatever key comes right after a telling name.
	nextValue = regexp.MustCompile(`(?i)(?:authorization|[-_]key|secret|token|password|cookie)[\s,}"'\\]+[\w-]+[\s"'\\]*:([^\n]*)`)
	longWord  = regexp.MustCompile(`[\w+~-]{12,}`)
)

// InText finds what may be a credential in text that could not be parsed. With no
// tree to pair names and values, it errs on the side of hiding.
func InText(text string) []source.Secret {
	const reach = 300
	found := locate(partsOf("#"+text), text, 0)
	hide := func(start, end int) {
		found = append(found, source.Secret{Span: source.Span{Start: int32(start), End: int32(end)}})
	}
	for _, at := range longWord.FindAllStringIndex(text, -1) {
		if word := text[at[0]:at[1]]; looksRandom(word) && strings.ContainsAny(word, "0123456789") {
			hide(at[0], at[1])
		}
	}
	for _, at := range nextValue.FindAllStringSubmatchIndex(text, -1) {
		hide(at[2], at[3])
	}
	mentions := mentionsSecret.FindAllStringIndex(text, -1)
	for _, at := range anyValue.FindAllStringSubmatchIndex(text, -1) {
		for len(mentions) > 0 && mentions[0][1] < at[0]-reach {
			mentions = mentions[1:]
		}
		if len(mentions) > 0 && mentions[0][0] < at[1]+reach {
			hide(at[2], at[3])
		}
	}
	return found
}
