package agreement

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/seeded"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/project"
	"github.com/routec/routec/simulate"
)

// version is a bootstrap before or after an edit. For routec, its listeners have ports from
// firstPort on. For Envoy, they take any that are free.
type version struct {
	config  *bootstrapv3.Bootstrap
	project *project.Project
	server  *envoytest.Server
	// sites gives, by the port that routec sees, the position of each listener.
	sites map[uint32]int
}

const firstPort = 10000

// randomBootstrap returns one whose outcomes the client alone decides, so that two Envoys can be compared.
func randomBootstrap(t *testing.T, number int) (*bootstrapv3.Bootstrap, []front) {
	t.Helper()
	d := newDice(number)
	d.clientDecides = true
	d.isSmall = true
	fronts := []front{d.front(0, envoytest.TLSSocket(t)), d.front(1, envoytest.TLSSocket(t))}
	file, _ := source.NewFile("envoy.yaml", []byte(bootstrapOf(d.runtime(), fronts)))
	parsed, err := file.Parse()
	if err != nil {
		t.Fatal(err)
	}
	config := &bootstrapv3.Bootstrap{}
	if _, found := decode.Message(parsed.Docs[0], config, nil); len(found) > 0 {
		t.Fatal(found[0].Message)
	}
	for i, l := range config.GetStaticResources().GetListeners() {
		setPort(l.GetAddress(), uint32(firstPort+i))
	}
	return config, fronts
}

func setPort(address *corev3.Address, port uint32) {
	address.GetSocketAddress().PortSpecifier = &corev3.SocketAddress_PortValue{PortValue: port}
}

// load returns nil if routec finds that Envoy would not load the bootstrap.
func load(t *testing.T, config *bootstrapv3.Bootstrap) *version {
	t.Helper()
	text, err := protojson.Marshal(config)
	if err != nil {
		return nil
	}
	clusters := `"clusters": [{"name": "` + strings.Join(envoytest.Clusters, `"}, {"name": "`) + `"}], "listeners"`
	data := strings.Replace(string(text), `"listeners"`, clusters, 1)
	options := project.Options{Options: forEnvoy(compile.Options{})}
	p, err := project.Load(t.Context(), []project.Input{{Name: "envoy.json", Data: []byte(data)}}, options)
	if err != nil || len(p.Errors(p.Tables()...)) > 0 {
		return nil
	}
	return &version{config: config, project: p}
}

// serve reports whether Envoy starts. It starts none on another address than the test's own.
func (v *version) serve(t *testing.T) bool {
	t.Helper()
	served := proto.CloneOf(v.config)
	v.sites = map[uint32]int{}
	for i, l := range served.GetStaticResources().GetListeners() {
		socket := l.GetAddress().GetSocketAddress()
		if socket.GetAddress() != "127.0.0.1" || len(l.GetAdditionalAddresses()) > 0 {
			return false
		}
		v.sites[socket.GetPortValue()] = i
		setPort(l.GetAddress(), 0)
	}
	// The test has an admin interface of its own.
	served.Admin = nil
	text, _ := protojson.Marshal(served) // load has done the same.
	v.server, _ = envoytest.Find(t).ServeConfig(t, "envoy.json", string(text))
	return v.server != nil
}

var (
	newID   = regexp.MustCompile(`[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[0-9a-f]{4}-[0-9a-f]{12}`)
	varying = []string{"date", "x-envoy-upstream-service-time", "content-length"}
)

// observe returns all that a client and an upstream see of a call, whose Site is a port that routec sees.
func (v *version) observe(c envoytest.Call) string {
	seenPort := strconv.Itoa(c.Site)
	meansListener := c.ProxyPort == c.Site
	c.Site = v.sites[uint32(c.Site)]
	if meansListener {
		c.ProxyPort = v.server.Ports[c.Site]
	}
	realPort := strconv.Itoa(v.server.Ports[c.Site])
	c.Host = strings.ReplaceAll(c.Host, seenPort, realPort)
	reply := v.server.Call(c)
	maps.DeleteFunc(reply.Headers, func(name, _ string) bool { return slices.Contains(varying, name) })
	text := fmt.Sprintf("%d %q %q, upstream %q", reply.Status, reply.Headers, reply.Body, reply.Upstream)
	text = regexp.MustCompile(`\b`+realPort+`\b`).ReplaceAllString(text, seenPort)
	return newID.ReplaceAllString(text, "ID")
}

// callsFor returns random calls, and one for each route that has a witness.
func (d *dice) callsFor(v *version, fronts []front, count int) (calls []envoytest.Call) {
	var witnesses []simulate.Request
	for _, table := range v.project.Tables() {
		for _, w := range analyze.Witnesses(table) {
			if w.Request != nil {
				witnesses = append(witnesses, *w.Request)
			}
		}
	}
	for i := range count {
		site := i % len(fronts)
		c := d.call(fronts[site], site, firstPort+site)
		c.Site = firstPort + site
		if len(witnesses) > 0 && d.chance(50) {
			w := witnesses[d.IntN(len(witnesses))]
			c.Method, c.Host, c.Path = w.Method, w.Host, w.Path
			maps.Copy(c.Headers, w.Headers)
		}
		// A proof is for requests that send each header once, and this one decides the weights.
		for name, values := range c.Headers {
			c.Headers[name] = values[:1]
		}
		c.Headers["x-random"] = simulate.Values{fmt.Sprint(d.IntN(200))}
		delete(c.Headers, "connection")
		calls = append(calls, c)
	}
	return calls
}

// proofCounts says how the edits of a test have fared.
type proofCounts struct{ edits, proved, served, changed, confirmed, undecided int }

func TestEnvoyShowsNoDifferenceWhereDiffProvesNone(t *testing.T) {
	envoytest.Find(t)
	var counts proofCounts
	for number := range seeded.Size(7, 60) {
		t.Run(fmt.Sprint(number), func(t *testing.T) { counts.tryEdits(t, number) })
	}
	t.Logf("%+v", counts)
	wantAtLeast(t, 10, counts.served, counts.edits, "edits are proved to change nothing, and were served")
	wantAtLeast(t, 10, counts.changed, counts.edits, "edits are shown to change something")
	wantAtLeast(t, 3, counts.confirmed, counts.edits, "edits have a change that was sent")
}

// tryEdits edits one bootstrap in many ways, and compares two running Envoys where diff sees no change.
func (counts *proofCounts) tryEdits(t *testing.T, number int) {
	t.Helper()
	const editsEach, callsEach = 50, 200
	config, fronts := randomBootstrap(t, number)
	before := load(t, config)
	if before == nil || !before.serve(t) {
		t.Fatalf("the bootstrap does not load: %v", config)
	}
	d := requestDice(number)
	calls := d.callsFor(before, fronts, callsEach)
	var seen []string
	for _, c := range calls {
		seen = append(seen, before.observe(c))
	}
	for range editsEach {
		edited := proto.CloneOf(config)
		edit := d.editAnyField(edited)
		after := load(t, edited)
		if after == nil || proto.Equal(edited, config) {
			continue
		}
		counts.edits++
		switch difference, err := project.Diff(t.Context(), before.project, after.project); {
		case err != nil:
			t.Errorf("%s: %v", edit, err)
		case difference.Equivalent == nil:
			counts.undecided++
		case !*difference.Equivalent:
			counts.changed++
			t.Run("served", func(t *testing.T) {
				counts.confirmed += countIf(after.differsFrom(t, before, fronts, edit, difference))
			})
		default:
			counts.proved++
			t.Run("served", func(t *testing.T) { counts.served += countIf(after.behavesAs(t, edit, calls, seen)) })
		}
	}
}

// differsFrom fails the test unless Envoy treats the request of each change differently. It
// reports whether it could send any.
func (v *version) differsFrom(t *testing.T, before *version, fronts []front, edit string, d analyze.Difference) bool {
	t.Helper()
	var calls []envoytest.Call
	for _, change := range d.Changes {
		if c, ok := callOf(change, fronts); ok {
			calls = append(calls, c)
		}
	}
	// What routec cannot evaluate may be a setting that reaches out of the test.
	if len(calls) == 0 || len(d.Undecided) > 0 || !v.serve(t) || !maps.Equal(v.sites, before.sites) {
		return false
	}
	for _, c := range calls {
		if got := v.observe(c); got == before.observe(c) {
			t.Errorf("%s is said to change %s, which gets %s from both", edit, &c.Request, got)
		}
	}
	return true
}

// callOf returns the request of a change, unless one reply cannot show the change.
func callOf(change analyze.Change, fronts []front) (c envoytest.Call, ok bool) {
	c.Request = change.Request
	c.Site, _ = strconv.Atoi(c.Listener) // One that is no port is out of range below.
	site := c.Site - firstPort
	isByChance := len(change.Old.Clusters)+len(change.New.Clusters) > 0
	hasUnknowns := len(change.Old.Unknowns)+len(change.New.Unknowns) > 0
	isOnlyPolicy := len(change.Policies) == len(change.Fields)
	hangs := slices.Contains(change.New.Notes, manager.NoRouterNote)
	if site < 0 || site >= len(fronts) || isByChance || hasUnknowns || isOnlyPolicy || hangs {
		return c, false
	}
	c.Client = cmp.Or(c.Client, "127.0.0.1")
	if fronts[site].readsProxy {
		c.ProxyPort = portOf(&c.Request)
		return c, true
	}
	// Without the PROXY protocol, the test has only these addresses to send from.
	return c, netip.MustParseAddr(c.Client).IsLoopback()
}

// behavesAs fails the test unless each call gives what was seen before. It reports whether Envoy started.
func (v *version) behavesAs(t *testing.T, edit string, calls []envoytest.Call, seen []string) (started bool) {
	t.Helper()
	if !v.serve(t) {
		return false
	}
	for i, c := range calls {
		if got := v.observe(c); got != seen[i] {
			t.Errorf("%s is proved to change nothing, but %s\ngot %s\nwas %s", edit, &c.Request, got, seen[i])
			break
		}
	}
	return true
}
