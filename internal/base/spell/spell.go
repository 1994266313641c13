// Package spell finds the name that a user probably meant.
package spell

import (
	"slices"
	"strings"
	"unicode"
)

// Guess is the result of Nearest.
type Guess struct {
	// Word is empty when nothing is close.
	Word string
	// Sure is set when Word is the only candidate within one typo, and names the same unit.
	Sure bool
	// OtherUnit is set when Word counts in another unit, as timeout_ms does for timeout_s.
	OtherUnit bool
}

// Help returns "did you mean ...?", or otherwise when nothing is close.
func (g Guess) Help(otherwise string) string {
	if g.Word == "" {
		return otherwise
	}
	help := "did you mean " + g.Word + "?"
	if g.OtherUnit {
		help += " Check the unit of the value"
	}
	return help
}

var withoutSeparators = strings.NewReplacer("_", "", "-", "", " ", "")

// normalize removes what does not count as a typo: letter case and separators.
func normalize(word string) string {
	return withoutSeparators.Replace(strings.ToLower(word))
}

// Suggest is Nearest, and failing that the first candidate whose name starts
// with the word, as cluster_name does with cluster.
func Suggest(word string, candidates []string) Guess {
	guess := Nearest(word, candidates)
	if guess.Word != "" {
		return guess
	}
	for _, candidate := range candidates {
		if strings.HasPrefix(candidate, word+"_") || strings.HasPrefix(candidate, word+"-") {
			return Guess{Word: candidate}
		}
	}
	return guess
}

// Nearest returns the candidate closest to word. Letter case and separators are
// ignored, and a longer word may hold more typos, up to three.
func Nearest(word string, candidates []string) Guess {
	normal := normalize(word)
	var guess Guess
	best := allowedTypos(normal) + 1
	for _, candidate := range candidates {
		other := normalize(candidate)
		lengthGap := max(len(normal)-len(other), len(other)-len(normal))
		if lengthGap > best {
			continue
		}
		typos := Distance(normal, other)
		switch {
		case typos < best && typos < len(normal):
			best = typos
			guess = newGuess(word, candidate, typos)
		case typos == best:
			guess.Sure = false
		}
	}
	return guess
}

func allowedTypos(normal string) int {
	const bytesPerTypo, maxTypos = 6, 3
	return min(1+len(normal)/bytesPerTypo, maxTypos)
}

func newGuess(word, candidate string, typos int) Guess {
	sameUnit := typos == 0 || unitOf(word) == unitOf(candidate)
	return Guess{
		Word:      candidate,
		Sure:      typos <= 1 && sameUnit,
		OtherUnit: !sameUnit && unitOf(word) != "",
	}
}

// units are the words that say how a number is counted. Any single letter may be one too.
var units = []string{
	"ms", "us", "ns", "sec", "secs", "second", "seconds", "msec", "millis",
	"min", "mins", "minutes", "hours",
	"kb", "mb", "gb", "kib", "mib", "bytes", "percent", "pct",
}

// unitOf returns the unit that a name ends in, such as the ms of timeout_ms or timeoutMs, or "".
func unitOf(name string) string {
	last := name[strings.LastIndexAny(name, "_-")+1:]
	if at := strings.LastIndexFunc(last, unicode.IsUpper); at > 0 && last != strings.ToUpper(last) {
		last = last[at:]
	}
	last = strings.ToLower(last)
	if len(last) < len(name) && (len(last) == 1 || slices.Contains(units, last)) {
		return last
	}
	return ""
}

// Distance counts the typos between two words: letters added, dropped, changed
// or swapped with a neighbour.
func Distance(a, b string) int {
	// Only the last three rows of the usual table are needed.
	twoAbove := make([]int, len(b)+1)
	above := make([]int, len(b)+1)
	row := firstRow(b)
	for i := range len(a) {
		twoAbove, above, row = above, row, twoAbove
		fillRow(row, above, twoAbove, a[:i+1], b)
	}
	return row[len(b)]
}

// firstRow returns the typos between an empty word and each beginning of b.
func firstRow(b string) []int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	return row
}

// fillRow does the same for a, given the rows for a without its last letter, and without its last two.
func fillRow(row, above, twoAbove []int, a, b string) {
	i := len(a)
	row[0] = i
	for j := 1; j <= len(b); j++ {
		if a[i-1] == b[j-1] {
			row[j] = above[j-1]
			continue
		}
		row[j] = min(above[j], row[j-1], above[j-1]) + 1
		isSwap := i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]
		if isSwap {
			row[j] = min(row[j], twoAbove[j-2]+1)
		}
	}
}
