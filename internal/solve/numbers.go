package solve

import (
	"cmp"
	"strconv"
	"strings"
)

// numeral is what matters of a number being read.
type numeral struct {
	begun, negative, hasDigit, failed bool
	// digits counts those after the leading zeros.
	digits int
	// order is how those digits compare with as many of the low and of the high bound.
	order [2]int
}

// numberRange is a low and a high bound, and their digits without a sign.
type numberRange struct {
	bounds [2]int64
	digits [2]string
}

// rangeMachine accepts the integers from low up to, and not including, high.
func (s *Solver) rangeMachine(low, high int64) *machine {
	r := numberRange{bounds: [2]int64{low, high}}
	for i, bound := range r.bounds {
		r.digits[i] = strings.TrimPrefix(strconv.FormatInt(bound, 10), "-")
	}
	return build(s, definition[numeral]{
		cost: 2,
		sets: setsOf("+-0123456789", false),
		next: r.next,
		judge: func(n numeral) verdict {
			isInRange := n.hasDigit && r.compare(n, 0) >= 0 && r.compare(n, 1) < 0
			return verdict{accepts: isInRange, settled: n.failed}
		},
	})
}

func (r numberRange) next(n numeral, c byte) numeral {
	const maxDigits = len("9223372036854775808")
	switch {
	case !n.begun && (c == '-' || c == '+'):
		return numeral{begun: true, negative: c == '-'}
	case c < '0' || c > '9' || n.digits > maxDigits:
		return numeral{failed: true}
	}
	n.begun = true
	n.hasDigit = true
	if c == '0' && n.digits == 0 {
		return n
	}
	for i, digits := range r.digits {
		if n.order[i] == 0 && n.digits < len(digits) {
			n.order[i] = cmp.Compare(c, digits[n.digits])
		}
	}
	n.digits++
	return n
}

// compare compares a numeral with one of the two bounds.
func (r numberRange) compare(n numeral, bound int) int {
	sign := min(n.digits, 1)
	if n.negative {
		sign = -sign
	}
	boundSign := cmp.Compare(r.bounds[bound], 0)
	if sign != boundSign {
		return cmp.Compare(sign, boundSign)
	}
	byLength := cmp.Compare(n.digits, len(r.digits[bound]))
	return sign * cmp.Or(byLength, n.order[bound])
}
