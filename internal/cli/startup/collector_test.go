package startup

import (
	"os"
	"testing"
)

func TestTheFirstHeapGrowsWithTheInputWithinBounds(t *testing.T) {
	for input, want := range map[int64]int64{0: 80 << 20, 10 << 20: 240 << 20, 1 << 30: 768 << 20} {
		if got := firstHeap(input); got != want {
			t.Errorf("%d bytes: got %d, want %d", input, got, want)
		}
	}
}

func TestOnlyArgumentsThatAreFilesCount(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("a.yaml", make([]byte, 100), 0o600); err != nil {
		t.Fatal(err)
	}
	if got := inputSize([]string{"diff", "--format", "json", "a.yaml", "a.yaml"}); got != 200 {
		t.Errorf("got %d bytes", got)
	}
}
