// Package spell words messages, and finds the name that a user probably meant.
package spell

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Guess is the result of Nearest.
type Guess struct {
	// Word is empty when nothing is close.
	Word string
	// Sure is set when Word is the only candidate within one slip, and names the same unit.
	Sure bool
	// OtherUnit is set when Word counts in another unit, as timeout_ms does for timeout_s.
	OtherUnit bool
}

// Help returns "did you mean ...?", or otherwise when nothing is close.
func (g Guess) Help(otherwise string) string {
	if g.Word == "" {
		return otherwise
	}
	return "did you mean " + g.Word + "?" + If(g.OtherUnit, " Mind the unit of the value")
}

var loosen = strings.NewReplacer("_", "", "-", "", " ", "")

// Suggest is Nearest, and failing that the first candidate whose name starts
// with the word, as cluster_name does with cluster.
func Suggest(word string, candidates []string) Guess {
	guess := Nearest(word, candidates)
	for i := 0; i < len(candidates) && guess.Word == ""; i++ {
		if strings.HasPrefix(candidates[i], word+"_") || strings.HasPrefix(candidates[i], word+"-") {
			guess.Word = candidates[i]
		}
	}
	return guess
}

// Nearest returns the candidate closest to word. Letter case and separators
// count for nothing, and a longer word may hold more slips, up to three.
func Nearest(word string, candidates []string) Guess {
	written := word
	word = loosen.Replace(strings.ToLower(word))
	var guess Guess
	best := min(1+len(word)/6, 3) + 1
	for _, candidate := range candidates {
		other := loosen.Replace(strings.ToLower(candidate))
		if max(len(word)-len(other), len(other)-len(word)) > best {
			continue
		}
		switch d := Distance(word, other); {
		case d < best && d < len(word):
			best = d
			sameUnit := d == 0 || unitOf(written) == unitOf(candidate)
			guess = Guess{Word: candidate, Sure: d <= 1 && sameUnit, OtherUnit: !sameUnit && unitOf(written) != ""}
		case d == best:
			guess.Sure = false
		}
	}
	return guess
}

// units are the words that say how a number is counted. Any single letter may be one too.
var units = strings.Fields("ms us ns sec secs second seconds msec millis min mins minutes hours kb mb gb kib mib bytes percent pct")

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

// Distance counts the slips between two words: letters added, dropped, changed
// or swapped with a neighbour.
func Distance(a, b string) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := 1; i <= len(a); i++ {
		older, old, row = old, row, older
		row[0] = i
		for j := 1; j <= len(b); j++ {
			row[j] = min(old[j], row[j-1], old[j-1]) + 1
			if a[i-1] == b[j-1] {
				row[j] = old[j-1]
			} else if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], older[j-2]+1)
			}
		}
	}
	return row[len(b)]
}

// Or joins words as "a, b or c".
func Or(words []string) string { return list(words, " or ") }

// And joins words as "a, b and c".
func And(words []string) string { return list(words, " and ") }

func list(words []string, last string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + last + words[len(words)-1]
}

// Count writes a number with its noun, as "1 route" or "2 routes".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// Quote quotes a user's text for a message, and cuts a long one short.
func Quote(text string) string {
	const longest = 120
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "..."
	}
	// Doubled backslashes would make a regex hard to recognise.
	if quoted := strconv.Quote(text); strings.ReplaceAll(quoted, `\\`, `\`) != `"`+text+`"` {
		return quoted
	}
	return `"` + text + `"`
}

// If returns words when a condition holds, and else nothing.
func If(condition bool, words string) string {
	if condition {
		return words
	}
	return ""
}
