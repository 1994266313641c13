// Package release knows how Envoy's releases differ: which fields and types each has, and in
// which of them a behaviour changed.
package release

import (
	"cmp"
	"fmt"
	"strconv"
	"sync"

	"github.com/routec/routec/internal/base/lazy"
)

// Release is Envoy 1.Minor.Patch.
type Release struct{ Minor, Patch int }

// The releases that routec knows.
var (
	// Oldest is the first whose fields are known.
	Oldest = Release{Minor: 20}
	// oldestMeasured is the first that could be run. What routec knows of earlier ones was read.
	oldestMeasured = Release{Minor: 36}
	// Newest is the one that is assumed unless the user names another.
	Newest = Release{Minor: 40, Patch: 2}
)

// newestPatches gives the last known patch of each minor release.
var newestPatches = map[int]int{
	20: 7, 21: 6, 22: 11, 23: 12, 24: 11, 25: 11, 26: 8, 27: 7, 28: 7, 29: 12, 30: 11,
	31: 10, 32: 13, 33: 14, 34: 12, 35: 8, 36: 10, 37: 6, 38: 4, 39: 3, 40: 2,
}

// form also takes a Docker tag, and the version of a development build.
var form = lazy.Regexp(`^v?(\d{1,3})\.(\d{1,3})(?:\.(\d{1,3}))?(?:-dev|-latest)?$`)

// Parse reads a release that routec knows, written 1.Y or 1.Y.Z. Without a patch number it is the
// newest known patch.
func Parse(text string) (Release, error) {
	r, isNumber := Number(text)
	known := fmt.Sprintf("routec knows Envoy %s to %s", Oldest.Series(), Newest.Series())
	switch {
	case !isNumber:
		return r, fmt.Errorf("%q is not a release of Envoy; write one such as 1.38 or 1.38.3", text)
	case r.Before(Oldest):
		return r, fmt.Errorf("%s, and %s is older; name %s, or the release to upgrade to", known, text, Oldest.Series())
	case r.Minor > Newest.Minor:
		return r, fmt.Errorf("%s, and %s is newer; update routec, or name %s", known, text, Newest.Series())
	}
	return r, nil
}

// Check returns the error of Parse for an option, which may be left empty.
func Check(option string) error {
	if option == "" {
		return nil
	}
	_, err := Parse(option)
	return err
}

// Number is Parse for any release of Envoy 1, known or not.
func Number(text string) (r Release, ok bool) {
	parts := form().FindStringSubmatch(text)
	if parts == nil || parts[1] != "1" {
		return r, false
	}
	// The pattern admits only digits.
	r.Minor, _ = strconv.Atoi(parts[2])
	r.Patch, _ = strconv.Atoi(parts[3])
	if parts[3] == "" {
		r.Patch = newestPatches[r.Minor]
	}
	return r, true
}

// Of returns the known release that is nearest to a number. A text that is none, such as "", gives Newest.
func Of(text string) Release {
	if text == "" {
		return Newest
	}
	// This is asked for each route, and a run has few texts.
	if known, isKnown := nearest.Load(text); isKnown {
		r, _ := known.(Release)
		return r
	}
	r, isNumber := Number(text)
	switch {
	case !isNumber || r.Minor > Newest.Minor:
		r = Newest
	case r.Before(Oldest):
		r = Oldest
	}
	nearest.Store(text, r)
	return r
}

// nearest maps texts to the result of Of.
var nearest sync.Map

// lastMeasured gives the last patch of each series that routec has been compared with.
var lastMeasured = map[int]int{36: 4, 37: 0, 38: 3, 39: 3, 40: 2}

// Caveat says how far what routec knows of a release is uncertain. It returns "" if that was measured.
func Caveat(text string) string {
	if text == "" {
		return ""
	}
	r, isNumber := Number(text)
	measured := Release{r.Minor, lastMeasured[r.Minor]}
	newestPatch := Release{r.Minor, newestPatches[r.Minor]}
	switch {
	case !isNumber:
		return ""
	case r != Of(text):
		return fmt.Sprintf("Envoy %s is not among the releases that routec knows, and is taken for %s", r, Of(text))
	case r.Before(oldestMeasured):
		return fmt.Sprintf("how Envoy %s behaves was read in its changelogs, and not measured", r)
	case newestPatch.Before(r):
		return fmt.Sprintf("Envoy %s is newer than routec, and is taken to behave as %s", r, newestPatch)
	case measured.Before(r):
		return fmt.Sprintf("how Envoy %s differs from %s was read in release notes, and not measured", r, measured)
	}
	return ""
}

// String returns 1.Y.Z.
func (r Release) String() string { return fmt.Sprintf("1.%d.%d", r.Minor, r.Patch) }

// Series returns 1.Y.
func (r Release) Series() string { return fmt.Sprintf("1.%d", r.Minor) }

// Name words r for a message. The newest goes by its series, since its patches are alike.
func (r Release) Name() string {
	if r == Newest {
		return r.Series()
	}
	return r.String()
}

// AsFirst words r as the first release that has something: 1.37, or 1.39.1.
func (r Release) AsFirst() string {
	if r.Patch == 0 {
		return r.Series()
	}
	return r.String()
}

// Compare orders releases by their numbers.
func (r Release) Compare(other Release) int {
	return cmp.Or(cmp.Compare(r.Minor, other.Minor), cmp.Compare(r.Patch, other.Patch))
}

// Before reports whether r has a lower number than other.
func (r Release) Before(other Release) bool { return r.Compare(other) < 0 }
