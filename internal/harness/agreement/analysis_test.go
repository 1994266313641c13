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
	"github.com/routec/routec/ir"
	"github.com/routec/routec/simulate"
)

func TestEnvoyNeverPicksADeadRouteAndFollowsEveryWitness(t *testing.T) {
	var routes, dead, witnessed, undecided int
	inBatches(t, size(40, 600), func(t *testing.T, first, count int) {
		t.Helper()
		var sites []envoytest.Site
		for i := range count {
			d := newDice(first + i)
			d.plain = i%4 > 0
			sites = append(sites, envoytest.Site{Manager: "codec_type: AUTO\nroute_config:\n" + nested(d.table()), TLS: true})
		}
		s := serve(t, sites)
		for i, table := range s.tables {
			deadRoutes := s.tryDeadRoutes(t, i, newDice(-1-first-i))
			for _, w := range analyze.Witnesses(table) {
				if _, isDead := deadRoutes[w.Route.GetName()]; isDead && w.Request != nil {
					t.Errorf("%s is called dead, and %s reaches it\n%s", w.Route.GetName(), w.Request, sites[i].Manager)
				} else if w.Request != nil {
					s.follow(t, i, w)
					witnessed++
				}
				routes++
			}
			dead += len(deadRoutes)
			undecided += len(analyze.Reachability(table).Undecided)
		}
	})
	if t.Logf("%d routes: %d dead, %d undecided, %d with a witness", routes, dead, undecided, witnessed); undecided*100 > routes {
		t.Error("more than 1% of the routes are undecided")
	}
}

func nested(table string) string {
	return "  " + strings.ReplaceAll(strings.TrimSpace(table), "\n", "\n  ") + "\n"
}

// tryDeadRoutes sends random requests at a table, and returns its dead routes by name.
func (s *served) tryDeadRoutes(t *testing.T, site int, d *dice) map[string]analyze.Dead {
	t.Helper()
	dead := map[string]analyze.Dead{}
	for _, route := range analyze.Reachability(s.tables[site]).Dead {
		dead[route.Route.GetName()] = route
	}
	for range 100 {
		r := d.request(s.sites[site], s.Ports[site])
		reply := s.Send(t, site, r)
		if route, picked := dead[reply.Route]; picked && route.IfRepeated == "" && reply.Details != "path_normalization_failed" {
			t.Errorf("%s is called dead (%s %v), and Envoy picks it for %s\n%s", reply.Route, route.Cause, route.Conflict, &r, s.sites[site].Manager)
			break
		}
	}
	return dead
}

// follow checks that Envoy sends a witness to its route, unless chance has a say.
func (s *served) follow(t *testing.T, site int, w analyze.Witness) {
	t.Helper()
	r := *w.Request
	// This Envoy counts no request as internal, and its listeners all have TLS.
	if r.Random = nil; r.Headers["x-envoy-internal"] != nil || r.Headers["x-forwarded-proto"] != nil {
		return
	}
	o, agrees := s.compare(t, site, r)
	byChance := slices.ContainsFunc(s.routers[site].Route(r).Outcomes, func(o simulate.Outcome) bool { return routeName(o) != w.Route.GetName() })
	if agrees && !byChance && routeName(o) != w.Route.GetName() {
		t.Errorf("%s is the witness for %s, and goes to %q", &r, w.Route.GetName(), routeName(o))
	}
}

// edited returns a table with one small change, which may or may not move requests.
func (d *dice) edited(table string) string {
	all := strings.SplitAfter(table, "\n")
	var routes []int
	for i, line := range all {
		if strings.HasPrefix(line, "  - {name: r") {
			routes = append(routes, i)
		}
	}
	if len(routes) == 0 || d.chance(15) {
		setting := d.pick("ignore_port_in_host_matching: true\n", "most_specific_header_mutations_wins: true\n", "ignore_path_parameters_in_path_matching: true\n")
		if strings.Contains(table, setting) {
			return strings.Replace(table, setting, "", 1)
		}
		return d.pick(setting+table, strings.Replace(table, "domains: [", "domains: ['"+d.word("new.a.test *.org b.*")+"', ", 1))
	}
	a, b := routes[d.IntN(len(routes))], routes[d.IntN(len(routes))]
	switch d.IntN(4) {
	case 0:
		all[a], all[b] = all[b], all[a]
	case 1:
		all[a] = "  - " + object(d.route()...) + "\n" + d.maybe(50, all[a])
	case 2:
		all[a] = strings.NewReplacer("cluster: a", "cluster: b", "'/n'", "'/m'", "'v'", "'w'", "status: 200", "status: 202", "true", "false").Replace(all[a])
	default:
		all[a] = strings.NewReplacer("'/a", "'/b", "'1'", "'2'", "prefix: '/", "path: '/").Replace(all[a])
	}
	return strings.Join(all, "")
}

// pair returns a random table before and after an edit, without errors.
func pair(number int) (managers [2]string) {
	d := newDice(number)
	d.plain = true
	for {
		before := d.table()
		after := d.edited(before)
		if refusal, _ := verdict("t.yaml", after, compile.Options{Runtime: runtimeValues}); refusal == "" {
			return [2]string{"codec_type: AUTO\nroute_config:\n" + nested(before), "codec_type: AUTO\nroute_config:\n" + nested(after)}
		}
	}
}

func TestEnvoyTreatsEveryDiffWitnessDifferently(t *testing.T) {
	witnesses := 0
	inBatches(t, size(60, 1200), func(t *testing.T, first, count int) {
		t.Helper()
		var sites []envoytest.Site
		for i := range count / 2 {
			for _, manager := range pair(first + i) {
				sites = append(sites, envoytest.Site{Manager: manager, TLS: true})
			}
		}
		s := serve(t, sites)
		for i := 0; i < len(sites); i += 2 {
			for _, change := range analyze.Diff(s.tables[i], s.tables[i+1]).Changes {
				r := change.Request
				// The tables take the value for their weights from this header.
				if r.Headers["x-random"] == nil && len(change.Old.Clusters)+len(change.New.Clusters) > 0 {
					r.Headers["x-random"] = simulate.Values{fmt.Sprint(*r.Random)}
				}
				before, _ := s.compare(t, i, r)
				after, _ := s.compare(t, i+1, r)
				if witnesses++; len(change.Policies) == 0 && visible(before) == visible(after) {
					t.Errorf("%s is said to differ in %v, and gets %s from both", &r, change.Fields, visible(before))
				}
			}
		}
	})
	t.Logf("%d witnesses", witnesses)
}

// visible returns an outcome without its names.
func visible(o simulate.Outcome) string {
	o.Table, o.VirtualHost, o.Route, o.Reason, o.Notes, o.Unknowns, o.VirtualCluster, o.Clusters, o.Share = "", "", nil, "", nil, nil, "", nil, 0
	slices.SortFunc(o.Mirrors, func(a, b simulate.Mirror) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
	data, _ := json.Marshal(o)
	return string(data)
}

// The simulator stands in for Envoy here, so that far more requests can be tried.
func TestDiffMissesNoChange(t *testing.T) {
	var changed, undecided int
	for i := range size(150, 3000) {
		managers := pair(i)
		var tables [2]*ir.Table
		for side, manager := range managers {
			tables[side] = mustLoad(t, "t.yaml", manager, compile.Options{Runtime: runtimeValues})[0]
		}
		diff := analyze.Diff(tables[0], tables[1])
		if len(diff.Changes) > 0 {
			changed++
		} else if diff.Equivalent == nil {
			undecided++
		}
		if len(diff.Undecided) > 0 {
			continue
		}
		before, after, d := simulate.New(tables[0]), simulate.New(tables[1]), newDice(-1-i)
		for range 200 {
			r := d.request(envoytest.Site{TLS: true}, 1)
			for name, values := range r.Headers {
				r.Headers[name] = values[:1]
			}
			r.Random = new(uint64(d.IntN(1000)))
			a, b := before.Route(r), after.Route(r)
			listed := func(c analyze.Change) bool {
				return reflect.DeepEqual(c.Old.Route, a.Route) && reflect.DeepEqual(c.New.Route, b.Route)
			}
			// CONNECT is set apart only where some route matches on it.
			unrouted := r.Method == http.MethodConnect && a.Route == nil && b.Route == nil
			if visible(a) != visible(b) && !unrouted && !slices.ContainsFunc(diff.Changes, listed) {
				t.Errorf("case %d: %s goes from %s %s to %s %s, which is not listed\n%s\n%s", i, &r, routeName(a), visible(a), routeName(b), visible(b),
					excerpt(managers[0], routeName(a)), excerpt(managers[1], routeName(b)))
				break
			}
		}
	}
	t.Logf("%d edits move requests, %d are undecided, and the rest move none", changed, undecided)
}
