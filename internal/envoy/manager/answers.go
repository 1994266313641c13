package manager

import (
	"github.com/routec/routec/internal/envoy/router"
)

// yesIf is for a condition that is enough, and not needed.
func yesIf(condition bool) router.Answer {
	if condition {
		return router.Yes
	}
	return router.CannotTell
}

// not, anyOf and allOf join answers. One that cannot be told matters only if the others do not decide.
func not(a router.Answer) router.Answer {
	if a == router.CannotTell {
		return a
	}
	return router.AnswerOf(a == router.No)
}

func anyOf[T any](items []T, test func(T) router.Answer) router.Answer {
	answer := router.No
	for _, item := range items {
		switch test(item) {
		case router.Yes:
			return router.Yes
		case router.CannotTell:
			answer = router.CannotTell
		}
	}
	return answer
}

func allOf[T any](items []T, test func(T) router.Answer) router.Answer {
	return not(anyOf(items, func(item T) router.Answer { return not(test(item)) }))
}
