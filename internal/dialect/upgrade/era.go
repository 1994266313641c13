package upgrade

import (
	"fmt"
	"strconv"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Release is a release of Envoy, by its minor number: 14 is 1.14.
type Release int

func (r Release) String() string { return fmt.Sprintf("1.%d", int(r)) }

// LastLegacy is the last release that loaded v2.
const LastLegacy Release = 17

var releaseForm = lazy.Regexp(`^v?1\.(\d\d?)(\.\d+)?$`)

// ParseRelease reads a release that loaded v1 or v2, written 1.Y or 1.Y.Z.
func ParseRelease(text string) (Release, error) {
	if match := releaseForm().FindStringSubmatch(text); match != nil {
		minor, _ := strconv.Atoi(match[1]) // The pattern admits only digits.
		if Release(minor) <= LastLegacy {
			return Release(minor), nil
		}
	}
	return 0, fmt.Errorf("%q is not a release that ran v1 or v2 tables; those are 1.0 to %s", text, LastLegacy)
}

// The first release that behaved as Envoy does today, for each change that came while
// v1 or v2 was in use. Changes that came later hold for every old table. All were
// read in Envoy's history.
const (
	unknownClusterIs503     Release = 5
	percentStartsCommand    Release = 6
	hostCaseIsIgnored       Release = 6
	clientIPIsRefused       Release = 7
	exposeHeadersOnResponse Release = 8
	inlineHeadersAppend     Release = 8
	suffixWildcardsAlways   Release = 8
	removalsRunFirst        Release = 9
	redirectDropsPort       Release = 9
	prefixWildcardsExist    Release = 10
	emptyQueryRegexIsAny    Release = 12
	starMatchAllowsAll      Release = 12
	internalMustBeTrue      Release = 12
	prefixIgnoresQuery      Release = 14
	retrySpacesAreTrimmed   Release = 14
	redirectKeepsQuery      Release = 15
	repeatedHeadersAreRead  Release = 16
)

// Era is the releases that a legacy table may have run on.
type Era struct {
	Oldest, Newest Release
	// Assumed is the one whose behaviour is kept where they differ.
	Assumed Release
}

// Of returns the era of a table: the release that the user has named, if any, and
// otherwise e. It warns if the table cannot have run on that release.
func (e Era) Of(t *ir.Table, doc source.Doc) Era {
	release, err := ParseRelease(t.Surroundings.FromEnvoyVersion)
	if err != nil {
		return e
	}
	if release < e.Oldest || release > e.Newest {
		message := fmt.Sprintf("this table is converted as Envoy %s would run it, but its fields are those of %s",
			release, e)
		help := "check the value of --from-envoy-version"
		warning := doc.File.Finding(doc.Root.Head(), ir.Warning, ruleid.BehaviourChange, message, help)
		t.Changes = append(t.Changes, warning)
	}
	return Era{Oldest: release, Newest: release, Assumed: release}
}

func (e Era) String() string {
	if e.Oldest == e.Newest {
		return e.Oldest.String()
	}
	return fmt.Sprintf("%s to %s", e.Oldest, e.Newest)
}

// mayPredate reports whether the table may have run before a change. It decides
// whether a note is worth making.
func (u *upgrader) mayPredate(change Release) bool { return u.era.Oldest < change }

// predates reports whether to keep the behaviour from before a change. If the era
// does not decide that, it says at n what was assumed. since describes the new behaviour.
func (u *upgrader) predates(change Release, n *source.Node, since string) bool {
	if u.era.Oldest < change && change <= u.era.Newest {
		message := fmt.Sprintf("Envoy %s is assumed (the table fits %s); from %s on, %s",
			u.era.Assumed, u.era, change, since)
		u.NoteAs(n, ruleid.AssumedRelease, message, "name the release that it ran on with --from-envoy-version X.Y")
	}
	return u.era.Assumed < change
}
