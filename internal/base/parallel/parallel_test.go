package parallel

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestForCallsEachIndexOnce(t *testing.T) {
	for _, n := range []int{0, 1, 1000} {
		calls := make([]int, n)
		For(n, func(i int) { calls[i]++ })
		if want := slices.Repeat([]int{1}, n); !slices.Equal(calls, want) {
			t.Errorf("For(%d) made the calls %v", n, calls)
		}
	}
}

func TestForPassesAPanicToItsCaller(t *testing.T) {
	defer func() {
		report := fmt.Sprint(recover())
		if !strings.HasPrefix(report, "broken\n") {
			t.Errorf("recovered %q", report)
		}
	}()
	For(100, func(i int) {
		if i == 50 {
			panic("broken")
		}
	})
}

func TestRangesCoverEachStepOnce(t *testing.T) {
	for _, n := range []int{0, 1, 4, 9} {
		visits := make([]int, n)
		Ranges(n, 4, func(from, to int) {
			for i := from; i < to; i++ {
				visits[i]++
			}
		})
		if !slices.Equal(visits, slices.Repeat([]int{1}, n)) {
			t.Errorf("got %v", visits)
		}
	}
}
