package project_test

import (
	"errors"
	"strings"
	"testing"

	x "github.com/routec/routec/internal/harness/xdstext"
	"github.com/routec/routec/project"
	"github.com/routec/routec/simulate"
)

func onPort(port, listener string) string {
	return strings.Replace(listener, "port_value: 0", "port_value: "+port, 1)
}

// threeListeners has two that share a table and treat its paths differently, and one with its own.
func threeListeners() files {
	fetch := x.Fetch("shop", "./rds.yaml")
	clusters := x.Resources(x.Cluster("web"), x.Cluster("ops"))
	return x.Split().With(files{"cds.yaml": clusters, "lds.yaml": x.Resources(
		onPort("8080", x.Listener("edge", fetch, "merge_slashes: true")),
		onPort("8081", x.Listener("inner", fetch)),
		onPort("9000", x.Listener("ops", x.Inline(x.Table("tools", "ops")))),
	)})
}

func TestSelect(t *testing.T) {
	p := load(t, threeListeners(), "envoy.yaml")
	for wanted, want := range map[string]string{
		"tools": "ops",
		"#1":    "ops",
		"edge":  "403",
		"8080":  "403",
		"inner": "web",
		"8081":  "web",
		// Its two listeners differ.
		"shop": "unknown",
		"":     "unknown",
	} {
		selected, err := p.Select(wanted)
		if err != nil {
			t.Fatal(err)
		}
		if got := answer(selected, "//admin/x"); got != want {
			t.Errorf("%q: got %s, want %s", wanted, got, want)
		}
	}
	_, err := p.Select("blog")
	if failure, ok := errors.AsType[*project.TableError](err); !ok || len(failure.Tables) != 2 {
		t.Errorf("got %v", err)
	}
}

func TestListenersThatAgreeGiveOneAnswer(t *testing.T) {
	p := load(t, threeListeners(), "rds.yaml")
	if got := p.Tables()[0].Surroundings.Listeners; answer(p, "/admin") != "403" || len(got) != 2 {
		t.Errorf("got %s, on the listeners %q", answer(p, "/admin"), got)
	}
}

func TestARequestsPortPicksItsListener(t *testing.T) {
	router := load(t, threeListeners(), "envoy.yaml").Router()
	for host, want := range map[string]string{"a.test:8080": "", "a.test:8081": "web", "a.test:9000": "ops"} {
		outcome := router.Route(simulate.Request{Method: "GET", Host: host, Path: "//admin/x"})
		if outcome.Cluster != want || outcome.Action == simulate.Unknown {
			t.Errorf("%s: got %+v", host, outcome)
		}
	}
	if _, err := router.Table(simulate.Request{Host: "a.test"}); !errors.As(err, new(*project.TableError)) {
		t.Errorf("without a port, got %v", err)
	}
}
