package agreement

import "testing"

// A comparison that found no disagreement proves little unless it compared enough. These
// two bound what a test counted, as a percentage of all its cases.

func wantAtLeast(t *testing.T, percent, count, total int, what string) {
	t.Helper()
	if count == 0 || count*100 < total*percent {
		t.Errorf("only %d of %d %s; want at least %d%%", count, total, what, percent)
	}
}

// wantAtMost always allows one, so that a quick run does not fail by chance.
func wantAtMost(t *testing.T, percent, count, total int, what string) {
	t.Helper()
	if count > 1 && count*100 > total*percent {
		t.Errorf("%d of %d %s; want at most %d%%", count, total, what, percent)
	}
}
