// Package xdstext writes the files of small projects for tests. All is YAML in flow style,
// so that the parts nest without indenting. Listeners take a free port on 127.0.0.1, and
// clusters have no endpoints, so a real Envoy can serve them.
package xdstext

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

// Files holds the text of each file by its path. One that Link returns is a symbolic link.
type Files map[string]string

const linkMark = "\x00link:"

// Link stands for a symbolic link to a path.
func Link(target string) string { return linkMark + target }

// With returns the files with others added, or in their place. An empty text removes a file.
func (f Files) With(changes Files) Files {
	all := Files{}
	maps.Copy(all, f)
	maps.Copy(all, changes)
	maps.DeleteFunc(all, func(_, text string) bool { return text == "" })
	return all
}

// In returns the files moved into a folder.
func (f Files) In(folder string) Files {
	moved := Files{}
	for name, text := range f {
		moved[path.Join(folder, name)] = text
	}
	return moved
}

// FS returns the files as a file system in memory.
func (f Files) FS() fstest.MapFS {
	fsys := fstest.MapFS{}
	for name, text := range f {
		target, isLink := strings.CutPrefix(text, linkMark)
		fsys[name] = &fstest.MapFile{Data: []byte(target)}
		if isLink {
			fsys[name].Mode = fs.ModeSymlink
		}
	}
	return fsys
}

// Write puts the files into a new temporary folder, and returns that.
func (f Files) Write(tb testing.TB) string {
	tb.Helper()
	folder := tb.TempDir()
	if err := os.CopyFS(folder, f.FS()); err != nil {
		tb.Fatal(err)
	}
	return folder
}

// Split returns a sound project of four files. Its listener "front" merges slashes, and its
// table "shop" answers /admin with 403 and sends the rest to the cluster "web".
func Split() Files {
	return Files{
		"envoy.yaml": Bootstrap(Dynamic("./lds.yaml", "./cds.yaml")),
		"lds.yaml":   Resources(Listener("front", Fetch("shop", "./rds.yaml"), "merge_slashes: true")),
		"rds.yaml":   Resources(Table("shop", "web")),
		"cds.yaml":   Resources(Cluster("web")),
	}
}

// Bootstrap returns a bootstrap with some more fields.
func Bootstrap(fields ...string) string {
	return "node: {id: test, cluster: test}\n" + strings.Join(fields, "\n") + "\n"
}

// Dynamic returns a bootstrap's field that names its LDS and CDS files. Either may be "".
func Dynamic(lds, cds string) string {
	var sources []string
	if lds != "" {
		sources = append(sources, "lds_config: "+Source(lds))
	}
	if cds != "" {
		sources = append(sources, "cds_config: "+Source(cds))
	}
	return "dynamic_resources: " + object(sources...)
}

// Static returns a bootstrap's field with a listener, which may be "", and clusters of some names.
func Static(listener string, clusters ...string) string {
	fields := []string{"listeners: " + list(untyped(listener))}
	if len(clusters) > 0 {
		fields = append(fields, "clusters: [{name: "+strings.Join(clusters, "}, {name: ")+"}]")
	}
	return "static_resources: " + object(fields...)
}

// Source returns a config source that names a file.
func Source(path string) string { return fmt.Sprintf("{path_config_source: {path: %q}}", path) }

// Resources returns an xDS file.
func Resources(resources ...string) string { return "resources: " + list(resources...) + "\n" }

// Listener returns a listener whose connection manager has some more fields.
func Listener(name string, manager ...string) string {
	router := "{name: router, typed_config: " + Typed("extensions.filters.http.router.v3.Router") + "}"
	manager = append([]string{"stat_prefix: test", "http_filters: " + list(router)}, manager...)
	config := Typed("extensions.filters.network.http_connection_manager.v3.HttpConnectionManager", manager...)
	return Typed("config.listener.v3.Listener",
		fmt.Sprintf("name: %q", name),
		"address: {socket_address: {address: 127.0.0.1, port_value: 0}}",
		"filter_chains: [{filters: [{name: http, typed_config: "+config+"}]}]")
}

// Fetch returns a connection manager's field that fetches a table from a file.
func Fetch(name, path string) string {
	return fmt.Sprintf("rds: {route_config_name: %q, config_source: %s}", name, Source(path))
}

// FetchByADS returns a connection manager's field that fetches a table from a server.
func FetchByADS(name string) string {
	return fmt.Sprintf("rds: {route_config_name: %q, config_source: {ads: {}}}", name)
}

// Inline returns a connection manager's field that holds a table.
func Inline(table string) string { return "route_config: " + untyped(table) }

// Table returns a table, with some more fields, that answers /admin with 403 and sends
// the rest to a cluster.
func Table(name, cluster string, fields ...string) string {
	return TableOf(name, []string{
		"{match: {prefix: /admin}, direct_response: {status: 403}}",
		fmt.Sprintf("{match: {prefix: /}, route: {cluster: %q}}", cluster),
	}, fields...)
}

// TableOf returns a table, with some more fields, that has some routes for every host.
func TableOf(name string, routes []string, fields ...string) string {
	host := object("name: all", `domains: ["*"]`, "routes: "+list(routes...))
	own := []string{fmt.Sprintf("name: %q", name), "virtual_hosts: " + list(host)}
	return Typed("config.route.v3.RouteConfiguration", append(own, fields...)...)
}

// Cluster returns a cluster.
func Cluster(name string) string {
	return Typed("config.cluster.v3.Cluster", fmt.Sprintf("name: %q", name))
}

// Typed returns an object that has a type, which is named without "envoy.".
func Typed(name string, fields ...string) string {
	return object(append([]string{`"@type": type.googleapis.com/envoy.` + name}, fields...)...)
}

// ConfigMap returns a ConfigMap that has each of some files under its name.
func ConfigMap(files Files) string {
	var text strings.Builder
	text.WriteString("apiVersion: v1\nkind: ConfigMap\ndata:\n")
	for _, name := range slices.Sorted(maps.Keys(files)) {
		text.WriteString("  " + name + ": |\n")
		for line := range strings.Lines(files[name]) {
			text.WriteString("    " + line)
		}
	}
	return text.String()
}

// untyped takes its type from what Typed has returned.
func untyped(typed string) string {
	_, rest, found := strings.Cut(typed, separator)
	if !found {
		return typed
	}
	return "{" + rest
}

// separator gives each field and item a line, so that findings have lines of their own.
const separator = ",\n  "

func object(fields ...string) string { return "{" + strings.Join(fields, separator) + "}" }

func list(items ...string) string { return "[" + strings.Join(items, separator) + "]" }
