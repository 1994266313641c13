package source

import (
	"strings"
	"unicode/utf8"

	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/ir"
)

// Secret is a credential written in a file.
type Secret struct {
	Span
	// Forms are the texts to hide wherever else they occur: the value, its secret
	// parts, and its encodings.
	Forms []string
	// IsScript is set for code that may hold a credential. It is not shown, but may be edited.
	IsScript bool
}

// secrets is what a file's Secrets function has found.
type secrets struct {
	// spans are those of credentials, and unshown has the scripts too.
	spans, unshown spanSet
	forms          []string
	mask           mask.Set
}

func (f *File) knownSecrets() *secrets {
	f.secretsOnce.Do(func() {
		if f.Secrets == nil {
			return
		}
		for _, secret := range f.Secrets() {
			f.secrets.unshown.add(secret.Span)
			if !secret.IsScript {
				f.secrets.spans.add(secret.Span)
			}
			f.secrets.forms = append(f.secrets.forms, secret.Forms...)
		}
		f.secrets.mask.Add(func() []string { return f.secrets.forms })
	})
	return &f.secrets
}

// SecretForms returns the texts that no output about the file may hold.
func (f *File) SecretForms() []string { return f.knownSecrets().forms }

// Mask returns the file's credentials as a set.
func (f *File) Mask() *mask.Set { return &f.knownSecrets().mask }

// Shown returns the text of a span with a star for each character of a secret or a script.
func (f *File) Shown(s Span) string {
	var out strings.Builder
	for _, secret := range f.knownSecrets().unshown.within(s) {
		hidden := Span{max(secret.Start, s.Start), min(secret.End, s.End)}
		out.WriteString(f.Raw(Span{s.Start, hidden.Start}))
		out.WriteString(strings.Repeat("*", utf8.RuneCountInString(f.Raw(hidden))))
		s.Start = max(s.Start, hidden.End)
	}
	return out.String() + f.Raw(s)
}

// HasSecret reports whether any part of s is a secret, or a copy of one.
func (f *File) HasSecret(s Span) bool {
	return f.knownSecrets().spans.overlaps(s) || f.Mask().In(f.Raw(s))
}

// IsUnshown is HasSecret, but also counts a script.
func (f *File) IsUnshown(s Span) bool { return f.knownSecrets().unshown.overlaps(s) || f.HasSecret(s) }

// Scrub takes the file's credentials out of the words of findings.
func (f *File) Scrub(found []ir.Diagnostic) {
	if len(found) == 0 || len(f.SecretForms()) == 0 {
		return
	}
	findings.Scrub(found, f.Mask())
}
