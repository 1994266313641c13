package lint

import (
	"fmt"
	"slices"
	"strings"

	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       "auth-bypass",
	Severity: ir.Warning,
	Summary:  "Auth is off under a prefix, and a path can climb out of that to any other.",
	Explanation: `By default Envoy matches a path as it was sent, and most servers tidy it first. So
		/public/../admin and /public/..%2Fadmin count as public. This is reported when such a request
		reaches the cluster that serves the guarded path.`,
	Bad:   publicExample(""),
	Good:  publicExample(tidyPaths),
	run:   checkBypasses,
	needs: hasManager,
})

var looseAuth = declare(Rule{
	ID:       "loose-auth-path",
	Severity: ir.Note,
	Summary:  "Auth is on for only some paths, and another spelling of them skips it.",
	Explanation: `This is auth-bypass for a host that is open by default, where //admin and /x/../admin
		are not /admin to Envoy. It is a note, since an upstream that is open to all may have checks of its own.`,
	Bad:   adminExample(""),
	Good:  adminExample(tidyPaths),
	needs: hasManager,
})

const tidyPaths = "normalize_path: true\nmerge_slashes: true\npath_with_escaped_slashes_action: UNESCAPE_AND_REDIRECT"

var authOff = filterConfig("ext_authz", filters+"ext_authz.v3.ExtAuthzPerRoute", "disabled: true")

func adminExample(settings string) string {
	return site{manager: settings, filters: []string{extAuthz}, routes: matching("prefix: /admin/") + authOff}.String()
}

var extAuthz = httpFilter("ext_authz.v3.ExtAuthz",
	"http_service: {server_uri: {uri: 'http://auth', cluster: web, timeout: 1s}}")

func publicExample(settings string) string {
	public := strings.Replace(authOff, "prefix: /", "prefix: /public/", 1)
	return site{manager: settings, filters: []string{extAuthz}, routes: public + forward("cluster: web")}.String()
}

// disguise is a way to write a path so that it starts like another.
type disguise struct {
	// write returns a path that starts with a folder, which ends in a slash, and means the target.
	write func(folder, target string) string
	// reading is what an upstream must do to be misled, and setting what makes Envoy do it first.
	reading, setting string
}

var disguises = []disguise{
	{
		write:   func(folder, target string) string { return folder + climb(folder, "../") + target[1:] },
		reading: "resolves dot segments",
		setting: "normalize_path: true",
	},
	{
		write:   func(_, target string) string { return "/" + target },
		reading: "merges slashes",
		setting: "merge_slashes: true",
	},
	{
		write:   func(folder, target string) string { return folder + climb(folder, "..%2F") + target[1:] },
		reading: "decodes slashes",
		setting: "path_with_escaped_slashes_action: UNESCAPE_AND_REDIRECT",
	},
}

// climb repeats a step as often as it takes to leave a folder.
func climb(folder, step string) string { return strings.Repeat(step, strings.Count(folder, "/")-1) }

func checkBypasses(p *pass) {
	for _, m := range p.managersWith(manager.AuthKinds...) {
		for _, f := range m.Filters() {
			// A placeholder may stand for a setting that tidies paths, or for a path of the filter's.
			if f.IsAuth() && m.Entrance.Manager.IsSound() && !p.hasUnknownPath(f) {
				search := bypassSearch{pass: p, manager: m, auth: f, tries: maxBypassTries}
				search.run()
			}
		}
	}
}

func (p *pass) hasUnknownPath(f *manager.Filter) bool {
	isUnknown := func(n *source.Node) bool { return namesPath(n) && p.Index.HasPlaceholder(n.Text) }
	return f.At(f.Written).Node.Holds(isUnknown)
}

// anyPath stands for the paths that no route or rule singles out.
const anyPath = "/private"

// The search is bounded, for tables with thousands of routes.
const (
	maxBypassTries = 2000
	maxPerCluster  = 4
)

// bypassSearch looks for a request that gets past one filter.
type bypassSearch struct {
	*pass
	manager *manager.Manager
	auth    *manager.Filter
	tries   int
}

// visit is a request, and what becomes of it.
type visit struct {
	request   *router.Request
	entry     *router.Entry
	challenge router.Answer
	// cluster and path are the upstream's.
	cluster, path string
}

// follow takes a request through the manager and the table. It returns nil unless that surely forwards it.
func (s *bypassSearch) follow(h *router.Host, r *router.Request) *visit {
	s.tries--
	passage := manager.Passage{Request: withPath(r, r.Headers.Value(router.Path))}
	if s.manager.Admit(&passage) != nil || passage.Unsure != "" {
		return nil
	}
	e := sureMatch(h, passage.Request)
	if e == nil || len(clusterNames(e.Route.GetRoute())) == 0 {
		return nil
	}
	pass := s.auth.On(h, e.Route, nil)
	x := router.NewExchange(h, e, passage.Request, 0)
	x.Forward()
	return &visit{
		request:   r,
		entry:     e,
		challenge: pass.Challenges(passage.Request, s.Table),
		cluster:   clusterNames(e.Route.GetRoute())[0],
		path:      x.Request.Headers.Value(router.Path),
	}
}

func (s *bypassSearch) run() {
	for _, h := range s.Hosts {
		if !s.dependsOnPath(h) {
			continue
		}
		guarded, open := s.survey(h)
		for _, d := range disguises {
			if s.try(h, d, guarded, open) {
				return
			}
		}
	}
}

// dependsOnPath spares the search the hosts on whose routes the filter is all alike.
func (s *bypassSearch) dependsOnPath(h *router.Host) bool {
	hasConfig := func(e router.Entry) bool { return e.Route.GetTypedPerFilterConfig()[s.auth.Name] != nil }
	return len(s.pathsOf(s.auth, h, nil)) > 0 || slices.ContainsFunc(h.Entries(), hasConfig)
}

// survey sorts some requests of each route into those that the filter guards, by cluster, and the others.
func (s *bypassSearch) survey(h *router.Host) (guarded map[string][]*visit, open []*visit) {
	guarded = map[string][]*visit{}
	entries := h.Entries()
	for i := range entries {
		e := &entries[i]
		if e.Route.GetRoute() == nil || s.isPlentiful(h, e, guarded) || s.tries <= maxBypassTries/2 {
			continue
		}
		for _, r := range s.examplesFor(h, e, s.auth, anyPath) {
			switch v := s.follow(h, r); {
			case v == nil:
				continue
			case v.challenge == router.No:
				open = append(open, v)
			default:
				guarded[v.cluster] = append(guarded[v.cluster], v)
			}
		}
	}
	return guarded, open
}

// isPlentiful reports whether a route can only add more guarded requests, where there are enough.
func (s *bypassSearch) isPlentiful(h *router.Host, e *router.Entry, guarded map[string][]*visit) bool {
	pass := s.auth.On(h, e.Route, nil)
	return !pass.IsDisabled() && len(guarded[e.Route.GetRoute().GetCluster()]) >= maxPerCluster
}

func (s *bypassSearch) try(h *router.Host, d disguise, guarded map[string][]*visit, open []*visit) (isFound bool) {
	for _, way := range open {
		folder := strings.TrimSuffix(way.request.Headers.Value(router.Path), "/") + "/"
		if strings.Contains(folder, "?") {
			continue
		}
		if folder == "/" || isForAnyPath(way) {
			folder = "/x/"
		}
		for _, target := range guarded[way.cluster] {
			if s.tries <= 0 {
				return false
			}
			path := d.write(folder, target.request.Headers.Value(router.Path))
			if v := s.sneak(h, withPath(way.request, path), target); v != nil {
				found := s.reportBypass(v, target, d)
				if slices.ContainsFunc(open, isForAnyPath) {
					found.as(looseAuth)
				}
				return true
			}
		}
	}
	return false
}

func isForAnyPath(v *visit) bool { return v.request.Headers.Value(router.Path) == anyPath }

// sneak returns the visit of a request if it gets to a target's upstream and path with no challenge.
func (s *bypassSearch) sneak(h *router.Host, r *router.Request, target *visit) *visit {
	v := s.follow(h, r)
	if v == nil || v.challenge != router.No || v.cluster != target.cluster {
		return nil
	}
	if v.path == target.path || manager.Resolve(v.path) != target.path {
		return nil
	}
	return v
}

func (s *bypassSearch) reportBypass(v, target *visit, d disguise) *finding {
	message := fmt.Sprintf("%s skips %s, and is %s to an upstream that %s",
		requestLine(v.request), filterName(s.auth), target.path, d.reading)
	var missing []string
	for _, other := range disguises {
		field, _, _ := strings.Cut(other.setting, ":")
		if other.setting == d.setting || s.manager.Entrance.Manager.At().Field(field).Absent {
			missing = append(missing, other.setting)
		}
	}
	found := s.report(s.Index.At(v.entry.Route).Field("match"), message,
		"on the connection manager, set "+strings.Join(missing, ", "))
	found.relate(filterPlace(s.auth), "the filter is here")
	return found
}
