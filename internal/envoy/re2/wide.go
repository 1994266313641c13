package re2

import (
	"slices"
	"unicode"
	"unicode/utf8"
)

// Characters of several bytes are compiled into a tree of their leading bytes, whose branches share their
// ends. Which instructions are shared decides the program size, so it is just those that RE2 shares.

// byteRange is the bytes from lo to hi.
type byteRange struct{ lo, hi byte }

var continuation = byteRange{0x80, 0xbf}

// anyWide is what RE2 takes for every character that is not ASCII. It lets some invalid UTF-8 through.
var anyWide = [][]byteRange{
	{{0xc2, 0xdf}, continuation},
	{{0xe0, 0xef}, continuation, continuation},
	{{0xf0, 0xf4}, continuation, continuation, continuation},
}

// sequences returns the encodings of a range of characters, each as a range for each of its bytes.
func sequences(r runeRange) [][]byteRange {
	if r == (runeRange{utf8.RuneSelf, unicode.MaxRune}) {
		return anyWide
	}
	if cut, isNeeded := cutOf(r); isNeeded {
		return slices.Concat(sequences(runeRange{r.lo, cut}), sequences(runeRange{cut + 1, r.hi}))
	}
	lo := OnCharacters.encode(r.lo)
	hi := OnCharacters.encode(r.hi)
	sequence := make([]byteRange, len(lo))
	for i := range sequence {
		sequence[i] = byteRange{lo[i], hi[i]}
	}
	return [][]byteRange{sequence}
}

// cutOf returns the end of the first part of a range that is not a single sequence.
func cutOf(r runeRange) (cut rune, isNeeded bool) {
	const lastOfTwoBytes, lastOfThreeBytes = 0x7ff, 0xffff
	for _, last := range []rune{lastOfTwoBytes, lastOfThreeBytes} {
		if r.lo <= last && last < r.hi {
			return last, true
		}
	}
	// Each mask has the bits of the last one, two or three bytes.
	for _, mask := range []rune{0x3f, 0xfff, 0x3ffff} {
		switch {
		case r.lo&^mask == r.hi&^mask:
		case r.lo&mask != 0:
			return r.lo | mask, true
		case r.hi&mask != mask:
			return r.hi&^mask - 1, true
		}
	}
	return 0, false
}

// wideCompiler compiles the wide characters of one class.
type wideCompiler struct {
	*compiler
	shared map[sharedStep]int32
	// exits has the ends of all the branches. Its start means nothing.
	exits piece
}

// sharedStep is an instruction that branches may share. next is 0 for a last byte.
type sharedStep struct {
	byteRange
	next int32
}

// class compiles a set of characters.
func (c *compiler) class(set *charSet) piece {
	var narrow piece
	if set.narrow != (ByteSet{}) || len(set.wide) == 0 {
		narrow = c.emit(inst{code: instBytes, set: &set.narrow})
	}
	if len(set.wide) == 0 {
		return narrow
	}
	var all [][]byteRange
	for _, r := range set.wide {
		all = append(all, sequences(r)...)
	}
	w := wideCompiler{compiler: c, shared: map[sharedStep]int32{}}
	start := w.branches(all, 0)
	return c.either(narrow, piece{start: start, first: w.exits.first, last: w.exits.last})
}

// branches compiles the bytes from a depth on of some sequences that agree before it.
func (w *wideCompiler) branches(all [][]byteRange, depth int) (start int32) {
	for len(all) > 0 {
		bytes := all[0][depth]
		count := 1
		for count < len(all) && all[count][depth] == bytes {
			count++
		}
		step := sharedStep{byteRange: bytes}
		isLast := depth == len(all[0])-1
		if !isLast {
			step.next = w.branches(all[:count], depth+1)
		}
		branch := w.step(step, isLast || depth > 0 && bytes.lo < bytes.hi)
		if start != 0 {
			branch = w.emit(inst{code: instSplit, next: [2]int32{start, branch}}).start
		}
		start = branch
		all = all[count:]
	}
	return start
}

func (w *wideCompiler) step(s sharedStep, isShared bool) int32 {
	if id, exists := w.shared[s]; exists && isShared {
		return id
	}
	var set ByteSet
	set.addRange(s.lo, s.hi)
	made := w.emit(inst{code: instBytes, set: &set, next: [2]int32{s.next}})
	if isShared {
		w.shared[s] = made.start
	}
	switch {
	case s.next != 0:
	case w.exits.first == 0:
		w.exits = made
	default:
		*w.link(w.exits.last) = made.first
		w.exits.last = made.last
	}
	return made.start
}
