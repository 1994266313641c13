package project_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	managerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/network/http_connection_manager/v3"

	"github.com/routec/routec/compile"
	x "github.com/routec/routec/internal/harness/xdstext"
	"github.com/routec/routec/lint"
	"github.com/routec/routec/project"
)

func TestAnyFileOfAProjectGivesTheSameAnswer(t *testing.T) {
	all := x.Split().In("edge")
	for _, name := range append(slices.Sorted(maps.Keys(all)), "edge", ".") {
		p := load(t, all, name)
		if got := answer(p, "//admin/x"); got != "403" || len(p.Files()) != 4 || len(p.Gaps()) > 0 {
			t.Errorf("%s: got %s from %d files, and the gaps %v", name, got, len(p.Files()), p.Gaps())
		}
	}
}

func TestAloneFollowsNoPath(t *testing.T) {
	fsys := counting(x.Split())
	p, err := project.Load(t.Context(), project.Paths("rds.yaml"), project.Options{FS: fsys, Alone: true})
	if err != nil {
		t.Fatal(err)
	}
	if got := answer(p, "//admin/x"); got != "web" || len(fsys.opened) != 1 {
		t.Errorf("got %s, having opened %v", got, fsys.opened)
	}
}

func TestUnsavedTextTakesThePlaceOfItsFile(t *testing.T) {
	text := x.Resources(x.Listener("front", x.Fetch("shop", "./rds.yaml")))
	unsaved := project.Input{Name: "lds.yaml", Data: []byte(text)}
	fsys := counting(x.Split())
	p, err := project.Load(t.Context(), []project.Input{unsaved}, project.Options{FS: fsys})
	if err != nil {
		t.Fatal(err)
	}
	if got := answer(p, "//admin/x"); got != "web" || fsys.opened["lds.yaml"] > 0 || len(p.Bootstraps()) != 1 {
		t.Errorf("got %s, having opened %v", got, fsys.opened)
	}
}

func TestBytesNeedNoFileSystem(t *testing.T) {
	var inputs []project.Input
	for name, text := range misspelt() {
		inputs = append(inputs, project.Input{Name: name, Data: []byte(text)})
	}
	p, err := project.Load(t.Context(), inputs, project.Options{})
	if err != nil {
		t.Fatal(err)
	}
	found, err := p.Lint(t.Context())
	if got := brief(found); got != missingCluster || err != nil || answer(p, "//admin/x") != "403" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestNamedFilesAreJoinedByTheNamesOfTheirResources(t *testing.T) {
	all := misspelt().With(files{
		"lds.yaml":   x.Resources(x.Listener("front", x.FetchByADS("shop"), "merge_slashes: true")),
		"other.yaml": x.Resources(x.Table("blog", "web")),
		"envoy.yaml": "",
	})
	for names, want := range map[string]string{
		"rds.yaml":                   "",
		"lds.yaml rds.yaml":          "",
		"lds.yaml rds.yaml cds.yaml": "rds.yaml warning missing-cluster (cds.yaml)",
	} {
		found, _ := load(t, all, strings.Fields(names)...).Lint(t.Context())
		if got := brief(found); got != want {
			t.Errorf("%s: got %q, want %q", names, got, want)
		}
	}
	if got := answer(load(t, all, "lds.yaml", "rds.yaml"), "//admin/x"); got != "403" {
		t.Errorf("got %s", got)
	}
	_, err := project.Load(t.Context(), project.Paths("lds.yaml", "other.yaml"), project.Options{FS: all.FS()})
	failure, ok := errors.AsType[*compile.InputError](err)
	if !ok || len(failure.Related) != 1 || !strings.Contains(failure.Related[0].Message, `is named "shop"`) {
		t.Errorf("with another table, got %v", err)
	}
}

func TestResourcesAreEnvoysOwnMessagesWithPositions(t *testing.T) {
	p := load(t, x.Split(), "rds.yaml")
	bootstraps, listeners, clusters := p.Bootstraps(), p.Listeners(), p.Clusters()
	if len(bootstraps) != 1 || len(listeners) != 1 || len(clusters) != 1 {
		t.Fatalf("got %v, %v and %v", bootstraps, listeners, clusters)
	}
	var manager managerv3.HttpConnectionManager
	filter := listeners[0].Config.GetFilterChains()[0].GetFilters()[0]
	if err := filter.GetTypedConfig().UnmarshalTo(&manager); err != nil || !manager.GetMergeSlashes() {
		t.Errorf("got the manager %v, %v", &manager, err)
	}
	for want, got := range map[string]fmt.Stringer{
		"envoy.yaml:1:8": bootstraps[0].Origins.Locate(bootstraps[0].Config.GetNode(), "id"),
		"lds.yaml:4:31":  listeners[0].Origins.Locate(filter, "name"),
		"cds.yaml:2:3":   clusters[0].Origins.Locate(clusters[0].Config, "name"),
	} {
		if got.String() != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestErrorsOfLoad(t *testing.T) {
	all := files{
		"cds.yaml":         x.Resources(x.Cluster("web")),
		"broken.yaml":      "virtual_hosts: [",
		"empty/notes.txt":  "none",
		"bad/.routec.yaml": "version: 9",
		"bad/rds.yaml":     x.Resources(x.Table("shop", "web")),
	}
	isInputError := func(err error) bool { return errors.As(err, new(*compile.InputError)) }
	for name, isWanted := range map[string]func(error) bool{
		"missing.yaml":    func(err error) bool { return errors.Is(err, fs.ErrNotExist) },
		"../outside.yaml": func(err error) bool { return errors.As(err, new(*fs.PathError)) },
		"cds.yaml":        isInputError,
		"broken.yaml":     isInputError,
		"empty":           func(err error) bool { return errors.As(err, new(*project.FindError)) },
		"bad/rds.yaml":    func(err error) bool { return errors.As(err, new(*project.SettingsError)) },
	} {
		p, err := project.Load(t.Context(), project.Paths(name), project.Options{FS: all.FS()})
		if p != nil || !isWanted(err) {
			t.Errorf("%s: got %T: %[2]v", name, err)
		}
	}
	options := project.Options{FS: all.FS(), Options: compile.Options{From: "v4"}}
	if _, err := project.Load(t.Context(), project.Paths("cds.yaml"), options); err == nil || isInputError(err) {
		t.Errorf("an unknown dialect gave %v", err)
	}
}

func TestAFileThatMayNameTheTableButCannotBeParsedIsAGap(t *testing.T) {
	broken := x.Split()["lds.yaml"] + "]"
	template := "{% if edge %}\n" + x.Split()["lds.yaml"] + "{% endif %}\n"
	for name, test := range map[string]struct {
		changes files
		want    string
	}{
		"broken":            {files{"lds.yaml": broken}, "rds.yaml note unlinked-file (lds.yaml)"},
		"a template":        {files{"lds.yaml": "", "lds.j2": template}, "rds.yaml note unlinked-file (lds.j2)"},
		"rendered as well":  {files{"lds.j2": template}, ""},
		"another project's": {files{"lds.yaml": "", "other/lds.yaml": broken}, ""},
		"the bootstrap": {
			files{"envoy.yaml": x.Split()["envoy.yaml"] + "]"}, "lds.yaml note unlinked-file (envoy.yaml)",
		},
	} {
		if got := brief(load(t, x.Split().With(test.changes), "rds.yaml").Gaps()); got != test.want {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestATableThatEnvoyNeverGetsHasErrors(t *testing.T) {
	p := load(t, x.Split().With(files{"rds.yaml": x.Resources(x.Table("store", "web"))}), "rds.yaml")
	if got := brief(p.Errors(p.Tables()...)); got != "lds.yaml error unknown-table (rds.yaml)" {
		t.Errorf("got %q", got)
	}
}

func TestARouteAppendedToAProjectsTableIsLinted(t *testing.T) {
	table := load(t, x.Split(), "envoy.yaml").Tables()[0]
	host := table.Config.GetVirtualHosts()[0]
	host.Routes = append(host.Routes, &routev3.Route{})
	if found := lint.Errors(table); len(found) == 0 {
		t.Error("an empty route has no finding")
	}
}

func TestEverythingStopsWhenTheContextEnds(t *testing.T) {
	options := project.Options{FS: x.Split().FS()}
	p := load(t, x.Split(), "envoy.yaml")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	errs := map[string]error{}
	_, errs["Load"] = project.Load(ctx, project.Paths("."), options)
	_, errs["LoadOne"] = project.LoadOne(ctx, nil, options, nil)
	_, errs["Lint"] = project.Lint(ctx, project.Paths("."), project.LintOptions{Options: options})
	_, errs["FromMessages"] = project.FromMessages(ctx, project.Messages{Tables: []*routev3.RouteConfiguration{{}}})
	_, errs["Project.Lint"] = p.Lint(ctx)
	_, errs["Diff"] = project.Diff(ctx, p, load(t, misspelt(), "envoy.yaml"))
	for name, err := range errs {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestAProjectIsSafeForConcurrentUse(t *testing.T) {
	p := load(t, misspelt(), "envoy.yaml")
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			found, err := p.Lint(t.Context())
			if len(found) != 1 || err != nil || answer(p, "/x") != "503" || len(p.Listeners()) != 1 {
				t.Errorf("got %v, %v", found, err)
			}
		})
	}
	group.Wait()
}
