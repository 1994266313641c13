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

	admin     string
	sites     []Site
	upstreams *upstreams
	keys      *keys
	conns     map[connKey]*conn
	// isInOrder is set when the listeners' names do not give their positions.
	isInOrder bool
}

// TierHeader makes the server set the dynamic metadata {test: {tier: VALUE}}
// before it routes, as a filter would.
const TierHeader = "x-test-tier"

// servingFilters has two filters before the router. One sets metadata, and one tells
// the client what Envoy chose.
const servingFilters = `
            {name: lua, typed_config: {"@type": ` + filterTypes + `lua.v3.Lua, default_source_code: {inline_string: "
              function envoy_on_request(handle)
                local tier = handle:headers():get('` + TierHeader + `')
                if tier then
                  handle:streamInfo():dynamicMetadata():set('test', 'tier', tier)
                  handle:clearRouteCache()
                end
              end"}}},
            {name: tell, typed_config: {"@type": ` + filterTypes + `header_mutation.v3.HeaderMutation,
              mutations: {response_mutations: [
                {append: {header: {key: x-test-route, value: "%ROUTE_NAME%"}}},
                {append: {header: {key: x-test-virtual-cluster, value: "%VIRTUAL_CLUSTER_NAME%"}}},
                {append: {header: {key: x-test-details, value: "%RESPONSE_CODE_DETAILS%"}}}]}}},
            ` + routerJSON

// Serve starts one Envoy with a listener for each site, and stops it when the
// test ends. runtime is a YAML map of runtime values.
func (e Envoy) Serve(tb testing.TB, runtime string, sites ...Site) *Server {
	tb.Helper()
	s := newServer(tb, sites)
	s.mustRun(tb, e, s.bootstrap(runtime))
	return s
}

func (s *Server) mustRun(tb testing.TB, e Envoy, bootstrap string) {
	tb.Helper()
	folder := tb.TempDir()
	Write(tb, filepath.Join(folder, bootstrapName), bootstrap)
	if refusal := s.run(tb, e, folder); refusal != "" {
		tb.Fatal(refusal)
	}
}

// ServeFolder is Serve for the envoy.yaml of a folder, and the files that it names. Their
// listeners must take a free port on 127.0.0.1, and have numbers for names if there are
// several. The refusal is set if Envoy exits, or rejects a file.
func (e Envoy) ServeFolder(tb testing.TB, folder string) (s *Server, refusal string) {
	tb.Helper()
	s = newServer(tb, nil)
	if refusal := s.run(tb, e, folder); refusal != "" {
		return nil, refusal
	}
	s.sites = make([]Site, len(s.Ports))
	return s, s.FirstCounted(tb, "update_(rejected|failure)$")
}

// FirstCounted returns the name of a counter that matches a regex and is above 0, or else "".
func (s *Server) FirstCounted(tb testing.TB, pattern string) string {
	tb.Helper()
	stats, err := getJSON[statList](s.admin + "/stats?format=json&filter=" + pattern)
	if err != nil {
		tb.Fatal(err)
	}
	for _, stat := range stats.Stats {
		if stat.Value > 0 {
			return stat.Name
		}
	}
	return ""
}

// Extension is one that an Envoy was built with.
type Extension struct {
	Name, Category string
	Types          []string `json:"type_urls"`
}

// Extensions lists those of the server's Envoy.
func (s *Server) Extensions(tb testing.TB) []Extension {
	tb.Helper()
	type serverInfo struct {
		Node struct{ Extensions []Extension }
	}
	info, err := getJSON[serverInfo](s.admin + "/server_info")
	if err != nil {
		tb.Fatal(err)
	}
	return info.Node.Extensions
}

// statList is the part of the admin interface's /stats that holds the counters.
type statList struct {
	Stats []struct {
		Name  string
		Value int
	}
}

const bootstrapName = "envoy.yaml"

func newServer(tb testing.TB, sites []Site) *Server {
	tb.Helper()
	s := &Server{sites: sites, upstreams: startUpstreams(tb), keys: sharedKeys(tb), conns: map[connKey]*conn{}}
	tb.Cleanup(s.hangUpAll)
	return s
}

// run starts Envoy in a folder, and waits until it is ready. It returns why Envoy exited, or "".
func (s *Server) run(tb testing.TB, e Envoy, folder string) (refusal string) {
	tb.Helper()
	return s.runWith(tb, e, folder, bootstrapName, "")
}

// runWith is run for a bootstrap of some name, and some YAML to merge into it.
func (s *Server) runWith(tb testing.TB, e Envoy, folder, name, more string) (refusal string) {
	tb.Helper()
	adminFile := filepath.Join(tb.TempDir(), "admin")
	more += "\nadmin: {address: " + address(anyPort) + "}"
	ended := e.start(tb, folder, "-c", name, "--config-yaml", more, "--admin-address-path", adminFile)
	deadline := time.After(2 * time.Minute)
	for s.Ports == nil {
		select {
		case log := <-ended:
			// The reason comes last, after a copy of the config.
			lastLine := log[strings.LastIndexByte(strings.TrimSpace(log), '\n')+1:]
			return "Envoy did not start: " + tail(lastLine, 600)
		case <-deadline:
			tb.Fatal("Envoy did not become ready")
		case <-time.After(20 * time.Millisecond):
			written, _ := os.ReadFile(adminFile) // It is not there at first.
			s.admin = string(written)
			s.Ports = listenerPorts(s.admin, s.isInOrder)
		}
	}
	return ""
}

// start runs Envoy in a folder until the test ends. The channel gets its log when it has ended.
func (e Envoy) start(tb testing.TB, folder string, args ...string) <-chan string {
	tb.Helper()
	args = append(args, "-l", "critical", "--concurrency", "1", "--disable-hot-restart")
	var log bytes.Buffer
	cmd := exec.CommandContext(tb.Context(), string(e), args...)
	cmd.Dir = folder
	cmd.Stderr = &log
	if err := cmd.Start(); err != nil {
		tb.Fatal(err)
	}
	ended := make(chan string, 1)
	go func() {
		_ = cmd.Wait() // It is killed when the test ends.
		ended <- log.String()
		close(ended)
	}()
	tb.Cleanup(func() { <-ended })
	return ended
}

const anyPort = 0

func (s *Server) upstreamClusters() (clusters []string) {
	for i, name := range Clusters {
		endpoints := fmt.Sprintf("[{lb_endpoints: [{endpoint: {address: %s}}]}]", address(s.upstreams.ports[i]))
		cluster := fmt.Sprintf("{name: %[1]s, load_assignment: {cluster_name: %[1]s, endpoints: %s}}", name, endpoints)
		clusters = append(clusters, cluster)
	}
	return clusters
}

// bootstrap adds the upstreams' clusters to those that it is given.
func (s *Server) bootstrap(runtime string, clusters ...string) string {
	clusters = append(clusters, s.upstreamClusters()...)
	var listeners []string
	for i, site := range s.sites {
		text := listener(anyPort, servingFilters, site.Manager)
		if site.TLS {
			text += "      transport_socket: " + s.keys.socket + "\n"
		}
		listeners = append(listeners, text+fmt.Sprintf("    name: \"%d\"\n", i))
	}
	return "layered_runtime: {layers: [{name: static, static_layer: " + runtime + "}]}\n" +
		staticResources(clusters, listeners)
}

// listenerList is the part of the admin interface's /listeners that holds the ports.
type listenerList struct {
	Listeners []struct {
		Name    string
		Address struct {
			Socket struct {
				Port int `json:"port_value"`
			} `json:"socket_address"`
		} `json:"local_address"`
	} `json:"listener_statuses"`
}

// listenerPorts asks the admin interface for the ports. It returns nil until Envoy is ready.
func listenerPorts(admin string, isInOrder bool) []int {
	if !strings.HasPrefix(admin, "127.0.0.1:") {
		return nil
	}
	info, err := getJSON[struct{ State string }](admin + "/server_info")
	if err != nil || info.State != "LIVE" {
		return nil
	}
	list, err := getJSON[listenerList](admin + "/listeners?format=json")
	if err != nil {
		return nil
	}
	ports := make([]int, len(list.Listeners))
	for site, l := range list.Listeners {
		if !isInOrder {
			site, _ = strconv.Atoi(l.Name) // Only a single listener has another name.
		}
		ports[site] = l.Address.Socket.Port
	}
	return ports
}

func getJSON[T any](url string) (result T, err error) {
	// This transport uses no proxy, whatever the environment says.
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: time.Minute}
	response, err := client.Get("http://" + url)
	if err != nil {
		return result, err
	}
	defer response.Body.Close() //nolint:errcheck // Nothing was written.
	err = json.NewDecoder(response.Body).Decode(&result)
	return result, err
}
