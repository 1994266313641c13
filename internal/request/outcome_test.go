package request

import (
	"testing"

	"github.com/routec/routec/simulate"
)

func TestBrief(t *testing.T) {
	forward := simulate.Outcome{Action: simulate.Forward, Cluster: "web", Host: "a.test", Path: "/x", Share: 0.75}
	redirect := simulate.Outcome{Action: simulate.Redirect, Status: 301, Location: "https://b.test/", Share: 0.25}
	either := simulate.Outcome{Outcomes: []simulate.Outcome{forward, redirect}}
	for want, o := range map[string]simulate.Outcome{
		"forward to web as a.test/x": forward,
		"no route (404)":             {Action: simulate.None, Status: 404},
		"75% forward to web as a.test/x; 25% redirect (301) to https://b.test/": either,
	} {
		if got := Brief(o); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
