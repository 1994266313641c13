package agreement

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/aymanbagabas/go-udiff"
	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"

	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/seeded"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// damagedBootstrap is a valid bootstrap with one change.
type damagedBootstrap struct {
	damagedTable
}

func recordsOf(t *testing.T, bootstrap string) []*origin.Record {
	t.Helper()
	file, _ := source.NewFile("seed.yaml", []byte(bootstrap))
	parsed, err := file.Parse()
	if err != nil {
		t.Fatal(err.Message)
	}
	index, _ := decode.Message(parsed.Docs[0], &bootstrapv3.Bootstrap{}, nil)
	return index.Records
}

func isInTable(r *origin.Record) bool {
	return r != nil && (r.Field == "route_config" || isInTable(r.Parent))
}

func newDamagedBootstrap(t *testing.T, number int, seeds []string) damagedBootstrap {
	t.Helper()
	d := newDice(number)
	b := damagedBootstrap{damagedTable{name: d.word("t.yaml t.yaml t.json"), valid: d.pick(seeds...)}}
	records := recordsOf(t, b.valid)
	// Tables have a test of their own.
	if d.chance(90) {
		records = slices.DeleteFunc(records, isInTable)
	}
	b.change = d.slip(records, b.name == "t.yaml")
	confineFiles(records[0].Node)
	b.text = b.write(records[0].Node)
	return b
}

func bootstrapSeeds(t *testing.T) (seeds []string) {
	t.Helper()
	for _, path := range envoytest.Glob(t, envoytest.Root("testdata", "verdicts", "bootstraps", "*.yaml"), 6) {
		seeds = append(seeds, envoytest.Read(t, path))
	}
	return seeds
}

// firstError returns the first error that routec lint finds in a file, or "".
func firstError(t *testing.T, name, text string) string {
	t.Helper()
	for _, d := range lintText(t, name, text) {
		if d.Severity == ir.Error {
			return d.String()
		}
	}
	return ""
}

func TestTheSeedsAreSound(t *testing.T) {
	for i, seed := range bootstrapSeeds(t) {
		for _, d := range lintText(t, "t.yaml", seed) {
			if d.Severity != ir.Note {
				t.Errorf("seed %d: %s", i, d)
			}
		}
	}
}

// aboutFiles matches Envoy's refusals of a file that a bootstrap names, which routec does not open.
var aboutFiles = regexp.MustCompile(`Invalid path|invalid file path|paths must refer|` +
	`Failed to load (incomplete )?(certificate( chain)?|private key|trusted CA certificates) from (path: )?[^< ]`)

// routec may miss a few of Envoy's refusals, but must never refuse what Envoy loads.
func TestDamagedBootstrapsGetEnvoysVerdict(t *testing.T) {
	envoy := envoytest.Find(t)
	folder := keyFolder(t)
	seeds := bootstrapSeeds(t)
	cases := seeded.Size(200, 3000)
	var refused, loaded, missed, leftOut atomic.Int32
	parallel.For(cases, func(i int) {
		b := newDamagedBootstrap(t, i, seeds)
		ours := firstError(t, b.name, b.text)
		theirs := envoy.RefusalIn(t, folder, fmt.Sprint(i, b.name), b.text)
		switch {
		case ours != "" && theirs != "":
			refused.Add(1)
		case ours == theirs:
			loaded.Add(1)
		// Without its resources, the file is nothing that routec knows.
		case aboutFiles.MatchString(theirs), strings.HasSuffix(ours, "[no-table]"):
			leftOut.Add(1)
		case ours == "":
			missed.Add(1)
			t.Logf("case %d is missed: %s\nEnvoy: %s", i, b.change, theirs)
		default:
			t.Errorf("case %d: Envoy loads it, and routec says %.300s\n%s", i, ours, b.describe(t))
		}
	})
	t.Logf("%d refused and %d loaded by both; %d refused only by Envoy; %d left out",
		refused.Load(), loaded.Load(), missed.Load(), leftOut.Load())
	wantAtMost(t, 1, int(missed.Load()), cases, "refusals are missed")
	wantAtMost(t, 2, int(leftOut.Load()), cases, "bootstraps are left out")
	wantAtLeast(t, 25, int(loaded.Load()), cases, "bootstraps load")
	wantAtLeast(t, 25, int(refused.Load()), cases, "bootstraps are refused")
}

// describe shows the change, for a failure's message.
func (b damagedBootstrap) describe(t *testing.T) string {
	t.Helper()
	before := b.write(recordsOf(t, b.valid)[0].Node)
	return fmt.Sprintf("%s\n%.3000s", b.change, udiff.Unified("valid", b.name, before, b.text))
}
