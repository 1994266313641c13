package source

import (
	"cmp"
	"slices"
	"sort"
	"strings"
	"unicode/utf8"

	"github.com/routec/routec/ir"
)

// Secret is a credential written in a file.
type Secret struct {
	Span
	Value string
}

func (f *File) secretList() []Secret {
	f.secretsOnce.Do(func() {
		if f.Secrets != nil {
			f.secrets = f.Secrets()
			slices.SortFunc(f.secrets, func(a, b Secret) int { return cmp.Compare(a.Start, b.Start) })
		}
	})
	return f.secrets
}

// secretsIn returns the secrets that overlap s.
func (f *File) secretsIn(s Span) []Secret {
	all := f.secretList()
	all = all[sort.Search(len(all), func(i int) bool { return all[i].End > s.Start }):]
	return all[:sort.Search(len(all), func(i int) bool { return all[i].Start >= s.End })]
}

// Shown returns the text of a span with a star for each character of a secret.
func (f *File) Shown(s Span) string {
	var out strings.Builder
	for _, secret := range f.secretsIn(s) {
		hidden := Span{max(secret.Start, s.Start), min(secret.End, s.End)}
		out.WriteString(f.Raw(Span{s.Start, hidden.Start}))
		out.WriteString(strings.Repeat("*", utf8.RuneCountInString(f.Raw(hidden))))
		s.Start = max(s.Start, hidden.End)
	}
	return out.String() + f.Raw(s)
}

// HasSecret reports whether any part of s is a secret.
func (f *File) HasSecret(s Span) bool { return len(f.secretsIn(s)) > 0 }

// scrub replaces the file's secrets wherever they occur in text.
func (f *File) scrub(text string) string {
	for _, secret := range f.secretList() {
		// A shorter one would also blank out ordinary words.
		if len(secret.Value) >= 6 {
			text = strings.ReplaceAll(text, secret.Value, "***")
		}
	}
	return text
}

// ScrubAll applies scrub to the words of each finding.
func (f *File) ScrubAll(found []ir.Diagnostic) {
	for i := 0; i < len(found) && len(f.secretList()) > 0; i++ {
		d := &found[i]
		d.Message, d.Help, d.Related = f.scrub(d.Message), f.scrub(d.Help), slices.Clone(d.Related)
		for j := range d.Related {
			d.Related[j].Message = f.scrub(d.Related[j].Message)
		}
	}
}
