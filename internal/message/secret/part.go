package secret

import (
	"net/url"
	"strings"

	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/syntax/source"
)

// part is a credential, with some of the text around it. That tells it from an ordinary word which
// happens to be the same.
type part struct{ lead, text, trail string }

func (p part) inContext() string { return p.lead + p.text + p.trail }

// forms returns the texts that no output may hold.
func (p part) forms() []string {
	if len(p.text) < mask.Shortest {
		return []string{p.inContext()}
	}
	return formsOf(p.text)
}

// formsOf returns a credential and the parts of it that output could show alone.
func formsOf(value string) []string {
	forms := []string{value}
	if _, afterScheme, found := strings.Cut(value, " "); found {
		forms = append(forms, strings.TrimSpace(afterScheme), url.PathEscape(value), url.QueryEscape(value))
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

// indexIn returns where the credential is in a text, or -1. Its context may be escaped there.
func (p part) indexIn(text string) int {
	first := strings.Index(text, p.text)
	if first < 0 || len(p.text) >= mask.Shortest {
		return first
	}
	if i := strings.Index(text, p.inContext()); i >= 0 {
		return i + len(p.lead)
	}
	return -1
}

// locate returns a secret for each of some parts of a text, which starts at an offset
// of its file. The parts are in the order of the text, or nearly so.
func locate(parts []part, text string, offset int32) (found []source.Secret) {
	from := 0
	for _, p := range parts {
		i := p.indexIn(text[from:])
		if i < 0 {
			from = 0
			i = p.indexIn(text)
		}
		// A part that cannot be found was escaped, so all the text is hidden.
		span := source.Span{Start: offset, End: offset + int32(len(text))}
		if i >= 0 {
			span.Start += int32(from + i)
			span.End = span.Start + int32(len(p.text))
			from += i + len(p.text)
		}
		found = append(found, source.Secret{Span: span, Forms: p.forms()})
	}
	return found
}

// without returns a text with a mask for each of some of its parts.
func without(text string, parts []part) string {
	var long mask.Set
	for _, p := range parts {
		if len(p.text) < mask.Shortest {
			text = strings.ReplaceAll(text, p.inContext(), p.lead+mask.Text+p.trail)
		} else {
			long.Add(func() []string { return []string{p.text} })
		}
	}
	return long.Apply(text)
}
