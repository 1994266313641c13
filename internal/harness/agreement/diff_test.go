package agreement

import (
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/seeded"
	"github.com/routec/routec/simulate"
)

var (
	editAction = strings.NewReplacer(
		"cluster: a", "cluster: b",
		"'/n'", "'/m'",
		"'v'", "'w'",
		"status: 200", "status: 202",
		"true", "false",
	)
	editMatch = strings.NewReplacer(
		"'/a", "'/b",
		"'1'", "'2'",
		"prefix: '/", "path: '/",
	)
)

// edited returns a table with one small change, which may or may not affect requests.
func (d *dice) edited(table string) string {
	all := strings.SplitAfter(table, "\n")
	var routes []int
	for i, line := range all {
		if strings.HasPrefix(line, "  - {name: r") {
			routes = append(routes, i)
		}
	}
	if len(routes) == 0 || d.chance(15) {
		return d.editedOutsideRoutes(table)
	}
	a := routes[d.IntN(len(routes))]
	b := routes[d.IntN(len(routes))]
	switch d.IntN(4) {
	case 0:
		all[a], all[b] = all[b], all[a]
	case 1:
		all[a] = "  - " + d.route() + "\n" + d.maybe(50, all[a])
	case 2:
		all[a] = editAction.Replace(all[a])
	default:
		all[a] = editMatch.Replace(all[a])
	}
	return strings.Join(all, "")
}

func (d *dice) editedOutsideRoutes(table string) string {
	setting := d.pick(
		"ignore_port_in_host_matching: true\n",
		"most_specific_header_mutations_wins: true\n",
		"ignore_path_parameters_in_path_matching: true\n",
	)
	if strings.Contains(table, setting) {
		return strings.Replace(table, setting, "", 1)
	}
	domain := quote(d.word("new.a.test *.org b.*"))
	return d.pick(setting+table, strings.Replace(table, "domains: [", "domains: ["+domain+", ", 1))
}

// editedManagers returns a connection manager before and after an edit of its table, without errors.
func editedManagers(number int) (before, after string) {
	d := newDice(number)
	d.clientDecides = true
	for {
		before = d.table()
		after = d.edited(before)
		if refusal, _ := verdict("t.yaml", after, compile.Options{Runtime: runtimeValues}); refusal == "" {
			return inManager(before), inManager(after)
		}
	}
}

func TestEnvoyTreatsEveryDiffWitnessDifferently(t *testing.T) {
	edits := seeded.Size(30, 600)
	var witnesses, editsWithWitness int
	inBatches(t, 2*edits, func(t *testing.T, first, count int) {
		t.Helper()
		var sites []envoytest.Site
		for i := range count / 2 {
			before, after := editedManagers(first + i)
			sites = append(sites, envoytest.Site{Manager: before, TLS: true}, envoytest.Site{Manager: after, TLS: true})
		}
		s := serve(t, sites)
		for i := 0; i < len(sites); i += 2 {
			changes := analyze.Diff(s.tables[i], s.tables[i+1]).Changes
			for _, change := range changes {
				s.confirm(t, change, i, i+1)
			}
			witnesses += len(changes)
			if len(changes) > 0 {
				editsWithWitness++
			}
		}
	})
	t.Logf("%d witnesses for %d of %d edits", witnesses, editsWithWitness, edits)
	wantAtLeast(t, 20, editsWithWitness, edits, "edits have a witness")
}

// confirm sends the request of a change to both sites, which must treat it differently.
func (s *served) confirm(t *testing.T, change analyze.Change, oldSite, newSite int) {
	t.Helper()
	r := change.Request
	// The tables take the value for their weights from this header.
	hasWeights := len(change.Old.Clusters) > 0 || len(change.New.Clusters) > 0
	if hasWeights && r.Headers["x-random"] == nil {
		r.Headers["x-random"] = simulate.Values{fmt.Sprint(*r.Random)}
	}
	before, _ := s.compare(t, oldSite, r)
	after, _ := s.compare(t, newSite, r)
	if len(change.Policies) == 0 && visible(before) == visible(after) {
		t.Errorf("%s is said to differ in %v, and gets %s from both", &r, change.Fields, visible(before))
	}
}

// visible returns what a client or an upstream could notice of an outcome.
func visible(o simulate.Outcome) string {
	o.Table = ""
	o.VirtualHost = ""
	o.VirtualCluster = ""
	o.Route = nil
	o.Reason = ""
	o.Notes = nil
	o.Unknowns = nil
	o.Clusters = nil
	o.Share = 0
	slices.SortFunc(o.Mirrors, func(a, b simulate.Mirror) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
	data, _ := json.Marshal(o)
	return string(data)
}

// The simulator stands in for Envoy here, so that far more requests can be tried.
func TestDiffMissesNoChange(t *testing.T) {
	edits := seeded.Size(150, 3000)
	var changed, equivalent, undecided int
	for i := range edits {
		oldText, newText := editedManagers(i)
		before := mustLoad(t, "t.yaml", oldText, compile.Options{Runtime: runtimeValues})[0]
		after := mustLoad(t, "t.yaml", newText, compile.Options{Runtime: runtimeValues})[0]
		diff := analyze.Diff(before, after)
		switch {
		case len(diff.Undecided) > 0:
			// Such a diff does not claim to list every change.
			undecided++
			continue
		case len(diff.Changes) > 0:
			changed++
		default:
			equivalent++
		}
		if missed, found := findMissedChange(requestDice(i), simulate.New(before), simulate.New(after), diff); found {
			t.Errorf("case %d: %s goes from %s to %s, which is not listed\n%s\n%s",
				i, &missed.Request, visible(missed.Old), visible(missed.New),
				excerpt(oldText, routeName(missed.Old)), excerpt(newText, routeName(missed.New)))
		}
	}
	t.Logf("%d edits affect requests, %d affect none, and %d are undecided", changed, equivalent, undecided)
	wantAtMost(t, 10, undecided, edits, "edits are undecided")
	wantAtLeast(t, 20, changed, edits, "edits affect requests")
	wantAtLeast(t, 20, equivalent, edits, "edits are proved to affect none")
}

// findMissedChange tries random requests for a change of outcome that a diff does not list.
func findMissedChange(d *dice, before, after *simulate.Router, diff analyze.Difference) (analyze.Change, bool) {
	for range 200 {
		r := d.request(envoytest.Site{TLS: true}, 1)
		for name, values := range r.Headers {
			r.Headers[name] = values[:1]
		}
		r.Random = new(uint64(d.IntN(1000)))
		got := analyze.Change{Request: r, Old: before.Route(r), New: after.Route(r)}
		isListed := slices.ContainsFunc(diff.Changes, func(c analyze.Change) bool {
			return reflect.DeepEqual(c.Old.Route, got.Old.Route) && reflect.DeepEqual(c.New.Route, got.New.Route)
		})
		// A diff treats CONNECT on its own only where some route matches on it.
		unrouted := r.Method == http.MethodConnect && got.Old.Route == nil && got.New.Route == nil
		if !isListed && !unrouted && visible(got.Old) != visible(got.New) {
			return got, true
		}
	}
	return analyze.Change{}, false
}
