package tree

import (
	"flag"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/v2api"
)

var update = flag.Bool("update", false, "rewrite successors.txt")

func TestSuccessorsAreThoseOfTheDescriptors(t *testing.T) {
	want := v2api.Successors()
	if *update {
		envoytest.Write(t, "successors.txt", want)
	} else if successorsText != want {
		t.Error("successors.txt is out of date; run this test with -update")
	}
}
