package re2

import (
	"math/bits"
	"unicode/utf8"
)

// ByteSet is a set of bytes.
type ByteSet [4]uint64

// Bytes returns the set of the bytes in each pair of bounds, as in "09az".
func Bytes(bounds string) ByteSet {
	var s ByteSet
	for i := 0; i+1 < len(bounds); i += 2 {
		s.addRange(bounds[i], bounds[i+1])
	}
	return s
}

// Single returns the set that holds c, and with fold its other case too.
func Single(c byte, fold bool) ByteSet {
	var s ByteSet
	s.addRange(c, c)
	if fold {
		return s.folded()
	}
	return s
}

// Has reports whether c is in s.
func (s *ByteSet) Has(c byte) bool { return s[c/64]&(1<<(c%64)) != 0 }

func (s *ByteSet) addRange(lo, hi byte) {
	for c := int(lo); c <= int(hi); c++ {
		s[c/64] |= 1 << (c % 64)
	}
}

func (s ByteSet) union(t ByteSet) ByteSet {
	return ByteSet{s[0] | t[0], s[1] | t[1], s[2] | t[2], s[3] | t[3]}
}

// Intersect returns the bytes that are in both sets.
func (s ByteSet) Intersect(t ByteSet) ByteSet {
	return ByteSet{s[0] & t[0], s[1] & t[1], s[2] & t[2], s[3] & t[3]}
}

// Invert returns the bytes that are not in s.
func (s ByteSet) Invert() ByteSet { return ByteSet{^s[0], ^s[1], ^s[2], ^s[3]} }

// The letters all lie in word 1, the two cases 32 bits apart.
const upperBits uint64 = (1<<26 - 1) << ('A' - 64)

// folded returns s with both cases of each of its letters.
func (s ByteSet) folded() ByteSet {
	s[1] |= (s[1]&upperBits)<<32 | (s[1]>>32)&upperBits
	return s
}

func (s ByteSet) count() int {
	count := 0
	for _, word := range s {
		count += bits.OnesCount64(word)
	}
	return count
}

// ordinary lists bytes in the order that makes made-up text look natural.
const ordinary = "xabcdefghijklmnopqrstuvwyz1234567890/-_.XABCDEFGHIJKLMNOPQRSTUVWYZ=&?~,:;+@!$'()*%"

// Pick returns the most ordinary byte of s, which must not be empty, and its
// rank: the lower, the more ordinary.
func (s *ByteSet) Pick() (c byte, rank int) {
	for i := range len(ordinary) {
		if s.Has(ordinary[i]) {
			return ordinary[i], i
		}
	}
	// The rest are tried from ! upwards, so that control characters come last.
	for i := range 256 {
		c = byte('!' + i)
		if s.Has(c) {
			c = s.orLegible(c)
			return c, len(ordinary) + i
		}
	}
	return 0, 0
}

// orLegible prefers the bytes of é to another that is not ASCII, since the lowest make control characters.
func (s *ByteSet) orLegible(c byte) byte {
	for _, legible := range []byte("é") {
		if c >= utf8.RuneSelf && s.Has(legible) {
			return legible
		}
	}
	return c
}

// instructions counts the byte ranges that RE2 compiles s into. A set that
// treats both cases alike needs none for a run of capitals.
func (s ByteSet) instructions() int {
	// starts holds the first byte of each range.
	var starts ByteSet
	var carry uint64
	for i, word := range s {
		starts[i] = word &^ (word<<1 | carry)
		carry = word >> 63
	}
	count := starts.count()
	if s != s.folded() {
		return count
	}
	for c := byte('A'); c <= 'Z'; c++ {
		if !starts.Has(c) {
			continue
		}
		for c <= 'Z' && s.Has(c+1) {
			c++
		}
		// The range ends within the capitals.
		if c <= 'Z' {
			count--
		}
	}
	return count
}
