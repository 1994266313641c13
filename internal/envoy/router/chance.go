package router

import (
	"cmp"
	"slices"
)

// Envoy draws one random value for a request and uses it for every fraction and every set
// of weights. Two routes of 30% in a row do not take 30% each: the second gets nothing.
// So shares are counted over that one value.

// Window is the random values whose remainder on division by Modulus is at least From, and
// less than To.
type Window struct{ Modulus, From, To uint64 }

// Inside returns the values that the fraction admits.
func (f *Fraction) Inside() Window { return Window{f.Denominator, 0, min(f.Numerator, f.Denominator)} }

// Outside returns the values that the fraction does not admit.
func (f *Fraction) Outside() Window { return Window{f.Denominator, f.Inside().To, f.Denominator} }

// IsPartial reports whether the fraction admits some values, and not all.
func (f *Fraction) IsPartial() bool { return 0 < f.Numerator && f.Numerator < f.Denominator }

// Share returns the part of all random values that lie in the window of some weights, and
// in that of each of some fractions. The weights' modulus may be any number.
func Share(weights Window, fractions []Window) float64 {
	period := periodOf(fractions)
	// The two kinds of remainder agree modulo step, and are otherwise independent.
	step := GCD(period, weights.Modulus)
	length := weights.To - weights.From
	from := weights.From % step
	to := from + length%step
	// The window holds each remainder modulo step equally often, and some once more.
	sum := float64(length/step) * float64(countIn(period, fractions))
	for _, extra := range []Window{{step, from, min(to, step)}, {step, 0, max(to, step) - step}} {
		sum += float64(countIn(period, append(slices.Clip(fractions), extra)))
	}
	return sum / float64(period) / float64(weights.Modulus/step)
}

// Everything is the window of a route without weights.
var Everything = Window{Modulus: 1, To: 1}

// GCD returns the greatest common divisor.
func GCD(a, b uint64) uint64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func periodOf(windows []Window) uint64 {
	period := uint64(1)
	for _, w := range windows {
		period = period / GCD(period, w.Modulus) * w.Modulus
	}
	return period
}

// countIn counts the values below a limit that lie in all of some windows.
func countIn(limit uint64, windows []Window) uint64 {
	var merged []Window
	for _, w := range windows {
		i := slices.IndexFunc(merged, func(other Window) bool { return other.Modulus == w.Modulus })
		if i < 0 {
			merged = append(merged, w)
		} else {
			merged[i] = Window{w.Modulus, max(w.From, merged[i].From), min(w.To, merged[i].To)}
		}
	}
	if slices.ContainsFunc(merged, func(w Window) bool { return w.From >= w.To }) {
		return 0
	}
	slices.SortFunc(merged, func(a, b Window) int { return cmp.Compare(b.Modulus, a.Modulus) })
	return countBelow(limit, merged)
}

// countBelow is countIn for windows that are not empty, with the largest modulus first.
func countBelow(limit uint64, windows []Window) (count uint64) {
	if len(windows) == 0 {
		return limit
	}
	if period := periodOf(windows); limit > period {
		return limit/period*countBelow(period, windows) + countBelow(limit%period, windows)
	}
	w := windows[0]
	for start := uint64(0); start+w.From < limit; start += w.Modulus {
		count += countBelow(min(start+w.To, limit), windows[1:]) - countBelow(start+w.From, windows[1:])
	}
	return count
}
