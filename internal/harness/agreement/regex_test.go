package agreement

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/seeded"
	"github.com/routec/routec/ir"
)

const regexAtoms = `a b c / /api ab abc abd A é . . \d \w \s \D \W [a-z] [^/] [0-9a-f] [A-Za-z0-9_-] [ab] [^a-c]
	[[:alpha:]] \. \x41 \xff \p{Zs} \b \B ^ $ \A \z \C \Qa.b\E - 1 è k s [é-ü] [^é] [a€] \p{Greek}`

// wideAtom is refused where regexes read bytes.
const wideAtom = ` [\x{7f0}-\x{10400}]`

func (d *dice) regex(depth int) (pattern string) {
	for range 1 + d.IntN(4) {
		atom := d.word(regexAtoms + phrase.If(!atHand().Has(release.RegexesReadBytes), wideAtom))
		if depth > 0 && d.chance(30) {
			branches := []string{d.regex(depth - 1)}
			for d.chance(55) {
				branches = append(branches, d.maybe(90, d.regex(depth-1)))
			}
			atom = d.word("( ( (?: (?: (?i: (?s:") + strings.Join(branches, "|") + ")"
		}
		pattern += atom + d.maybe(35, d.word("* * + + ? ? *? +? {2} {0} {1} {1,3} {0,2} {2,} {8}"))
	}
	return pattern
}

// Envoy names the size of any regex that is over its limit, which is 1 here.
const regexTable = `virtual_hosts:
- name: h
  domains: ['*']
  routes: [{route: {cluster: a}, match: {safe_regex: {google_re2: {max_program_size: 1}, regex: %s}}}]`

func TestRegexSizesEqualEnvoys(t *testing.T) {
	envoy := envoytest.Find(t)
	cases := seeded.Size(40, 1000)
	var measured atomic.Int32
	parallel.For(cases, func(i int) {
		d := newDice(i)
		pattern := d.maybe(20, "^") + d.maybe(8, "(?i)") + d.regex(2) + d.maybe(15, "$", "|"+d.regex(1))
		refusal := envoy.Refusal(t, "t.yaml", envoytest.Bootstrap("t.yaml", fmt.Sprintf(regexTable, quote(pattern))))
		re, err := router.RegexModeOf(ir.Surroundings{EnvoyVersion: envoytest.Version()}).Compile(pattern)
		if err != nil {
			// RE2 gives the size -1 to what it cannot compile.
			if !strings.Contains(refusal, "program size of 4294967295") {
				t.Errorf("%s: routec says %v, and Envoy %s", pattern, err, refusal)
			}
			return
		}
		measured.Add(1)
		withinLimit := re.Size() <= 1 && refusal == ""
		if !withinLimit && !strings.Contains(refusal, fmt.Sprintf("program size of %d >", re.Size())) {
			t.Errorf("%s: routec counts %d, and Envoy says %s", pattern, re.Size(), refusal)
		}
	})
	t.Logf("%d of %d regexes compile", measured.Load(), cases)
	wantAtLeast(t, 80, int(measured.Load()), cases, "regexes compile")
}
