package envoytest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/routec/routec/internal/base/phrase"
)

// Site is one listener to serve.
type Site struct {
	// Manager is YAML with the connection manager's route_config and settings.
	// Its routes may name only Clusters.
	Manager string
	// TLS makes the listener ask for a client certificate, and take any.
	TLS bool
}

// Server is a running Envoy, and the upstreams behind it.
type Server struct {
	// Ports holds the port of each site.
	Ports []int

	sites     []Site
	upstreams *upstreams
	keys      *keys
	conns     map[connKey]*conn
}

// TierHeader makes the server set the dynamic metadata {test: {tier: VALUE}}
// before it routes, as a filter would.
const TierHeader = "x-test-tier"

// The filters before the router. One sets metadata, and one tells the client what Envoy chose.
const servingFilters = `{name: lua, typed_config: {"@type": ` + filterTypes + `lua.v3.Lua, default_source_code: {inline_string: "` +
	`function envoy_on_request(h) local v = h:headers():get('` + TierHeader + `') ` +
	`if v then h:streamInfo():dynamicMetadata():set('test', 'tier', v) h:clearRouteCache() end end"}}}, ` +
	`{name: tell, typed_config: {"@type": ` + filterTypes + `header_mutation.v3.HeaderMutation, mutations: {response_mutations: [` +
	`{append: {header: {key: x-test-route, value: "%ROUTE_NAME%"}}}, ` +
	`{append: {header: {key: x-test-virtual-cluster, value: "%VIRTUAL_CLUSTER_NAME%"}}}, ` +
	`{append: {header: {key: x-test-details, value: "%RESPONSE_CODE_DETAILS%"}}}]}}}, ` + routerJSON

// Serve starts one Envoy with a listener for each site, and stops it when the
// test ends. runtime is a YAML map of runtime values.
func (e Envoy) Serve(tb testing.TB, runtime string, sites ...Site) *Server {
	tb.Helper()
	s := &Server{sites: sites, upstreams: startUpstreams(tb), keys: newKeys(tb), conns: map[connKey]*conn{}}
	folder := tb.TempDir()
	config, adminFile := filepath.Join(folder, "envoy.yaml"), filepath.Join(folder, "admin")
	if err := os.WriteFile(config, []byte(s.bootstrap(runtime)), 0o600); err != nil {
		tb.Fatal(err)
	}
	var log bytes.Buffer
	cmd := exec.CommandContext(tb.Context(), string(e), "-c", config, "-l", "critical", "--concurrency", "1", "--disable-hot-restart", "--admin-address-path", adminFile)
	cmd.Stderr = &log
	if err := cmd.Start(); err != nil {
		tb.Fatal(err)
	}
	ended := make(chan struct{})
	go func() {
		_ = cmd.Wait() // It is killed when the test ends.
		close(ended)
	}()
	tb.Cleanup(func() {
		<-ended
		for key := range s.conns {
			s.hangUp(key)
		}
	})
	for deadline := time.After(2 * time.Minute); s.Ports == nil; s.Ports = listenerPorts(adminFile) {
		select {
		case <-ended:
			tb.Fatalf("Envoy did not start: %s", log.Bytes()[max(log.Len()-600, 0):])
		case <-deadline:
			tb.Fatal("Envoy did not become ready")
		case <-time.After(20 * time.Millisecond):
		}
	}
	return s
}

func (s *Server) bootstrap(runtime string) string {
	var clusters, listeners []string
	for i, name := range Clusters {
		clusters = append(clusters, fmt.Sprintf("{name: %s, load_assignment: {cluster_name: %[1]s, endpoints: [{lb_endpoints: [{endpoint: {address: %s}}]}]}}",
			name, address(s.upstreams.ports[i])))
	}
	for i, site := range s.sites {
		socket := phrase.If(site.TLS, s.keys.socket)
		listeners = append(listeners, listener(address(0), socket, servingFilters, site.Manager)+fmt.Sprintf("    name: %q\n", strconv.Itoa(i)))
	}
	return "admin: {address: " + address(0) + "}\nlayered_runtime: {layers: [{name: static, static_layer: " + runtime + "}]}\n" + staticResources(clusters, listeners)
}

// listenerPorts asks the admin interface for the ports. It returns nil until Envoy is ready.
func listenerPorts(adminFile string) []int {
	admin, err := os.ReadFile(adminFile)
	if err != nil || !strings.HasPrefix(string(admin), "127.0.0.1:") {
		return nil
	}
	var info struct{ State string }
	var list struct {
		Listeners []struct {
			Name    string
			Address struct {
				Socket struct {
					Port int `json:"port_value"`
				} `json:"socket_address"`
			} `json:"local_address"`
		} `json:"listener_statuses"`
	}
	if !ask(string(admin)+"/server_info", &info) || info.State != "LIVE" || !ask(string(admin)+"/listeners?format=json", &list) {
		return nil
	}
	ports := make([]int, len(list.Listeners))
	for _, l := range list.Listeners {
		site, _ := strconv.Atoi(l.Name) // The names are numbers.
		ports[site] = l.Address.Socket.Port
	}
	return ports
}

func ask[T any](url string, into *T) bool {
	// This transport uses no proxy, whatever the environment says.
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: time.Minute}
	response, err := client.Get("http://" + url)
	if err != nil {
		return false
	}
	defer response.Body.Close() //nolint:errcheck // Nothing was written.
	return json.NewDecoder(response.Body).Decode(into) == nil
}
