package re2

import (
	"cmp"
	"slices"
	"unicode"
	"unicode/utf8"
)

// Mode is what a pattern takes a text to be made of.
type Mode bool

// The modes. Both run on bytes: a pattern on characters is compiled into the bytes of their UTF-8.
const (
	OnBytes      Mode = false
	OnCharacters Mode = true
)

// runeRange is the characters from lo to hi.
type runeRange struct{ lo, hi rune }

// charSet is a set of what a mode takes for characters.
type charSet struct {
	// narrow has those of one byte, and wide the others, in order and with gaps between them.
	narrow ByteSet
	wide   []runeRange
}

// lastNarrow returns the highest character that is one byte, and last the highest of all.
func (m Mode) lastNarrow() rune {
	if m == OnCharacters {
		return unicode.MaxASCII
	}
	return unicode.MaxLatin1
}

func (m Mode) last() rune {
	if m == OnCharacters {
		return unicode.MaxRune
	}
	return unicode.MaxLatin1
}

// setOf returns the set of those characters in some ranges that the mode has.
func (m Mode) setOf(ranges ...runeRange) (set charSet) {
	for _, r := range ranges {
		if r.lo <= m.lastNarrow() {
			set.narrow.addRange(byte(r.lo), byte(min(r.hi, m.lastNarrow())))
		}
		if m == OnCharacters && r.hi > m.lastNarrow() {
			set.wide = append(set.wide, runeRange{max(r.lo, m.lastNarrow()+1), r.hi})
		}
	}
	set.wide = tidy(set.wide)
	return set
}

// tidy sorts some ranges, and joins those that touch.
func tidy(ranges []runeRange) (joined []runeRange) {
	slices.SortFunc(ranges, func(a, b runeRange) int { return cmp.Compare(a.lo, b.lo) })
	for _, r := range ranges {
		if last := len(joined) - 1; last >= 0 && r.lo <= joined[last].hi+1 {
			joined[last].hi = max(joined[last].hi, r.hi)
		} else {
			joined = append(joined, r)
		}
	}
	return joined
}

func (s charSet) union(t charSet) charSet {
	return charSet{s.narrow.union(t.narrow), tidy(slices.Concat(s.wide, t.wide))}
}

func (s charSet) equal(t charSet) bool { return s.narrow == t.narrow && slices.Equal(s.wide, t.wide) }

var asciiBytes = Bytes("\x00\x7f")

// invert returns the characters that are not in s.
func (m Mode) invert(s charSet) charSet {
	if m == OnBytes {
		return charSet{narrow: s.narrow.Invert()}
	}
	others := charSet{narrow: s.narrow.Invert().Intersect(asciiBytes)}
	next := rune(utf8.RuneSelf)
	for _, r := range append(slices.Clip(s.wide), runeRange{lo: unicode.MaxRune + 1}) {
		if next < r.lo {
			others.wide = append(others.wide, runeRange{next, r.lo - 1})
		}
		next = r.hi + 1
	}
	return others
}

// laterFolds are the pairs of cases that came in Unicode 15.1, which RE2 has and Go's tables lack.
var laterFolds = map[rune]rune{
	0x390: 0x1fd3, 0x1fd3: 0x390, 0x3b0: 0x1fe3, 0x1fe3: 0x3b0, 0xfb05: 0xfb06, 0xfb06: 0xfb05,
}

func hasOtherCase(c rune) bool { return unicode.SimpleFold(c) != c || laterFolds[c] != 0 }

// fold returns s with every case of each of its letters. On characters, k and s have a third.
func (m Mode) fold(s charSet) charSet {
	if m == OnBytes {
		return charSet{narrow: s.narrow.folded()}
	}
	var cases []runeRange
	addCases := func(c rune) {
		for other := unicode.SimpleFold(c); other != c; other = unicode.SimpleFold(other) {
			cases = append(cases, runeRange{other, other})
		}
		if other, isPaired := laterFolds[c]; isPaired {
			cases = append(cases, runeRange{other, other})
		}
	}
	for c := range byte(utf8.RuneSelf) {
		if s.narrow.Has(c) {
			addCases(rune(c))
		}
	}
	lastWithCase := rune(unicode.CaseRanges[len(unicode.CaseRanges)-1].Hi)
	for _, r := range s.wide {
		for c := r.lo; c <= min(r.hi, lastWithCase); c++ {
			addCases(c)
		}
	}
	return s.union(m.setOf(cases...))
}

// encode returns the bytes of a character. Unlike Go, RE2 encodes a surrogate as it does any other.
func (m Mode) encode(c rune) string {
	if c <= m.lastNarrow() {
		return string([]byte{byte(c)})
	}
	if !utf8.ValidRune(c) {
		return string([]byte{0xe0 | byte(c>>12), 0x80 | byte(c>>6)&0x3f, 0x80 | byte(c)&0x3f})
	}
	return string(c)
}

// decode returns the first character of a text, and its length.
func (m Mode) decode(text string) (c rune, length int) {
	if m == OnCharacters || text == "" {
		return utf8.DecodeRuneInString(text)
	}
	return rune(text[0]), 1
}
