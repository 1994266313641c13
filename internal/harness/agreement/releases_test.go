package agreement

import (
	"cmp"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/seeded"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	"github.com/routec/routec/simulate"
)

// atHand returns the release of the Envoy that the tests run.
func atHand() release.Release { return release.Of(envoytest.Version()) }

// forEnvoy has routec judge for that release, unless the options name another.
func forEnvoy(options compile.Options) compile.Options {
	options.EnvoyVersion = cmp.Or(options.EnvoyVersion, envoytest.Version())
	return options
}

// since returns a part of a config, or "" if the release at hand is too old for it.
func since(minor int, text string) string { return phrase.If(atHand().Minor >= minor, text) }

type releaseCase struct {
	Name      string                    `json:"case"`
	Request   *simulate.Request         `json:"request"`
	ByVersion map[string]releaseOutcome `json:"by_version"`
}

type releaseOutcome struct {
	recordedReply
	Loads          bool              `json:"loads"`
	Action         simulate.Action   `json:"action"`
	RequestHeaders map[string]string `json:"request_headers"`
}

func TestCorpusVersionsDoWhatEachReleaseDid(t *testing.T) {
	path := corpusFile(t, "versions/expected.jsonl")
	checked := 0
	for line := range strings.Lines(envoytest.Read(t, path)) {
		c := decodeJSON[releaseCase](t, line)
		// A manager shows that the request comes over HTTP/1.
		table := envoytest.Read(t, filepath.Join(filepath.Dir(path), c.Name+".yaml"))
		text := envoytest.Bootstrap("t.yaml", "validate_clusters: false\n"+table)
		for version, want := range c.ByVersion {
			checked++
			options := compile.Options{EnvoyVersion: version}
			if refusal, _ := verdict("t.yaml", text, options); (refusal == "") != want.Loads {
				t.Errorf("%s on %s: got the refusal %q", c.Name, version, refusal)
			}
			if c.Request == nil || !want.Loads {
				continue
			}
			table := mustLoad(t, "t.yaml", text, options)[0]
			table.Surroundings.Clusters = nil
			got := simulate.New(table).Route(*c.Request)
			got.Host = ""
			got.Body = ""
			if replyOf(got) != want.recordedReply || got.RequestHeaders["x-m"] != want.RequestHeaders["x-m"] {
				t.Errorf("%s on %s: got %+v, want %+v", c.Name, version, got, want)
			}
		}
	}
	if checked < 250 {
		t.Errorf("checked only %d outcomes", checked)
	}
}

// Each side is simulated as the other tests have measured it, so the two may stand in for Envoys.
func TestDiffMissesNothingThatAnUpgradeChanges(t *testing.T) {
	const requestsEach = 150
	cases := seeded.Size(40, 600)
	var changed, proved atomic.Int32
	parallel.For(cases, func(i int) {
		d := newDice(i)
		d.clientDecides = true
		d.isSmall = true
		text := d.table()
		var tables [2]*ir.Table
		for side, version := range []string{d.word("1.37.0 1.38.3 1.39.0 1.39.3"), "1.40"} {
			options := compile.Options{EnvoyVersion: version, Runtime: runtimeValues}
			tables[side] = mustLoad(t, "t.yaml", text, options)[0]
			if slices.ContainsFunc(lint.Errors(tables[side]), ir.Diagnostic.Blocks) {
				return
			}
		}
		difference := analyze.Diff(tables[0], tables[1])
		changed.Add(int32(min(len(difference.Changes), 1)))
		if difference.Equivalent == nil || !*difference.Equivalent {
			return
		}
		proved.Add(1)
		for range requestsEach {
			r := d.request(envoytest.Site{}, 1)
			before, after := simulate.New(tables[0]).Route(r), simulate.New(tables[1]).Route(r)
			if replyOf(before) != replyOf(after) || !maps.Equal(before.RequestHeaders, after.RequestHeaders) {
				t.Errorf("case %d is proved equivalent, but for %s\n%+v\n%+v\n%s", i, &r, before, after, text)
				return
			}
		}
	})
	t.Logf("%d of %d upgrades change a request, and %d are proved to change none", changed.Load(), cases, proved.Load())
	wantAtLeast(t, 10, int(changed.Load()), cases, "upgrades change a request")
	wantAtLeast(t, 10, int(proved.Load()), cases, "upgrades are proved equivalent")
}

func TestFirstReleasesEqualThoseOfTheCorpus(t *testing.T) {
	path := envoytest.Corpus(t, "versions/field-first-release.tsv", 1)[0]
	rows := slices.Collect(strings.Lines(envoytest.Read(t, path)))[1:]
	if len(rows) < 500 {
		t.Fatalf("there are only %d rows", len(rows))
	}
	for _, row := range rows {
		want, name, _ := strings.Cut(strings.TrimSpace(row), "\t")
		got := release.FirstWith(protoreflect.FullName(strings.Replace(name, "=", ".", 1))).Series()
		if got != strings.TrimPrefix(want, "<=") {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}
