package gather

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/dialect/link"
	x "github.com/routec/routec/internal/harness/xdstext"
)

var clusters = x.Resources(x.Cluster("web"))

// naming returns a bootstrap whose CDS reads a path.
func naming(path string) string { return x.Bootstrap(x.Dynamic("", path)) }

// linkedTo names the files that are linked to some inputs, and then says what is wrong with the links.
func linkedTo(t *testing.T, fsys fs.FS, names ...string) string {
	t.Helper()
	set := New(t.Context(), fsys, input.Options{})
	var inputs []Input
	for _, name := range names {
		inputs = append(inputs, Input{Name: name})
	}
	set.Add(inputs...)
	set.OpenAll(set.Shown, func(*File) {})
	members := set.Link(set.Shown)
	var words []string
	for _, f := range Related(set.Shown[:1], members)[1:] {
		words = append(words, filepath.ToSlash(f.Name))
	}
	for _, d := range link.Findings(Envoys(members, nil)) {
		_, problem, _ := strings.Cut(d.Message, "are not known: ")
		words = append(words, cmp.Or(problem, d.Rule))
	}
	return strings.Join(words, " ")
}

func TestWhichFileAPathLeadsTo(t *testing.T) {
	const (
		tie     = "2 files fit it equally well"
		nothing = "no such file was found"
	)
	for name, test := range map[string]struct {
		path string
		// others are files of clusters. Those with a "!" in front are named too.
		others, want string
	}{
		"from the folder":            {"./cds.yaml", "a/cds.yaml a/x/cds.yaml", "a/cds.yaml"},
		"in a folder beside":         {"../b/cds.yaml", "a/cds.yaml b/cds.yaml", "b/cds.yaml"},
		"a container's path":         {"/etc/envoy/cds.yaml", "a/cds.yaml b/cds.yaml", "a/cds.yaml"},
		"the longest tail":           {"/etc/xds/cds.yaml", "a/cds.yaml a/x/xds/cds.yaml", "a/x/xds/cds.yaml"},
		"as if mounted":              {"/etc/envoy/cds.yaml", "a/cds.yaml a/old/cds.yaml", "a/cds.yaml"},
		"only whole names are tails": {"/etc/cds.yaml", "a/my-cds.yaml", nothing},
		"two equal tails":            {"/etc/cds.yaml", "a/x/cds.yaml a/y/cds.yaml", tie},
		"not beneath, not named":     {"/etc/cds.yaml", "b/cds.yaml", nothing},
		"named":                      {"/etc/cds.yaml", "!b/cds.yaml", "b/cds.yaml"},
		"beneath before named":       {"/etc/b/cds.yaml", "a/x/cds.yaml !b/cds.yaml", "a/x/cds.yaml"},
		"the longest named":          {"/etc/c/cds.yaml", "!b/cds.yaml !c/cds.yaml", "c/cds.yaml"},
		"two named":                  {"/etc/cds.yaml", "!b/cds.yaml !c/cds.yaml", tie},
		"ignored by git":             {"/etc/cds.yaml", "a/ignored/cds.yaml", nothing},
		"ignored, but at its path":   {"/etc/ignored/cds.yaml", "a/ignored/cds.yaml", "a/ignored/cds.yaml"},
		"without an extension":       {"/etc/clusters", "a/clusters", "a/clusters xds-file"},
		"a placeholder":              {"/etc/${FILE}", "a/cds.yaml", ""},
		"one in its folder":          {"${CONFIG}/cds.yaml", "a/cds.yaml", "a/cds.yaml"},
	} {
		all := x.Files{"a/envoy.yaml": naming(test.path), ".gitignore": "ignored/"}
		names := []string{"a/envoy.yaml"}
		for other := range strings.FieldsSeq(test.others) {
			other, isNamed := strings.CutPrefix(other, "!")
			all[other] = clusters
			if isNamed {
				names = append(names, other)
			}
		}
		if got := linkedTo(t, all.FS(), names...); got != test.want {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestAFileFindsThoseThatNameIt(t *testing.T) {
	exact := naming("b/cds.yaml")
	mounted := naming("/etc/cds.yaml")
	for name, test := range map[string]struct {
		others x.Files
		want   string
	}{
		"beside":         {x.Files{"a/b/envoy.yaml": mounted}, "a/b/envoy.yaml"},
		"above":          {x.Files{"envoy.yaml": naming("/etc/b/cds.yaml")}, "envoy.yaml"},
		"somewhere else": {x.Files{"c/envoy.yaml": naming("../a/b/cds.yaml")}, "c/envoy.yaml"},
		"two":            {x.Files{"a/1.yaml": exact, "a/2.yaml": exact}, "a/1.yaml a/2.yaml"},
		"has its own":    {x.Files{"c/envoy.yaml": mounted, "c/cds.yaml": clusters}, ""},
		"excluded":       {x.Files{"a/envoy.yaml": exact, ".routec.yaml": "exclude: [envoy.yaml]"}, ""},
		"a ConfigMap":    {x.Files{"a/map.yaml": x.ConfigMap(x.Files{"envoy.yaml": mounted})}, "a/map.yaml"},
	} {
		all := test.others.With(x.Files{"a/b/cds.yaml": clusters})
		if got := linkedTo(t, all.FS(), "a/b/cds.yaml"); got != test.want {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestFilesThatNameEachOtherEndTheSearch(t *testing.T) {
	all := x.Files{
		"envoy.yaml": x.Bootstrap(x.Dynamic("./lds.yaml", "./envoy.yaml")),
		"lds.yaml": x.Resources(
			x.Listener("a", x.Fetch("a", "./lds.yaml")),
			x.Listener("b", x.Fetch("b", "./envoy.yaml"))),
	}
	if got := linkedTo(t, all.FS(), "envoy.yaml"); got != "lds.yaml no-resources xds-file no-resources" {
		t.Errorf("got %q", got)
	}
}

// inRepository makes a repository the current folder. It has a file of clusters outside it.
func inRepository(t *testing.T, inside x.Files) {
	t.Helper()
	all := inside.With(x.Files{".git/HEAD": "ref"}).In("repo").With(x.Files{"outside/cds.yaml": clusters})
	t.Chdir(filepath.Join(all.Write(t), "repo"))
}

func TestWhatIsNotFollowedOnDisk(t *testing.T) {
	const outside = "../outside/cds.yaml"
	for name, test := range map[string]struct {
		path   string
		others x.Files
		want   string
	}{
		"a link inside":      {"./cds.yaml", x.Files{"cds.yaml": x.Link("a/b.yaml"), "a/b.yaml": clusters}, "cds.yaml"},
		"a path that leaves": {outside, nil, errOutside.Error()},
		"a link that leaves": {"./cds.yaml", x.Files{"cds.yaml": x.Link(outside)}, errOutside.Error()},
		"a folder that does": {"/etc/xds/cds.yaml", x.Files{"xds": x.Link("../outside")}, errOutside.Error()},
		"a loop":             {"./a", x.Files{"a": x.Link("b"), "b": x.Link("a")}, errDeadLink.Error()},
		"a folder":           {"./a", x.Files{"a/cds.yaml": clusters}, errNotRegular.Error()},
		"a device":           {os.DevNull, nil, "no such file was found"},
		"a link to a device": {"./cds.yaml", x.Files{"cds.yaml": x.Link(os.DevNull)}, errOutside.Error()},
		"a loop of folders":  {"/etc/cds.yaml", x.Files{"a/loop": x.Link("..")}, "no such file was found"},
	} {
		t.Run(name, func(t *testing.T) {
			inRepository(t, test.others.With(x.Files{"envoy.yaml": naming(test.path)}))
			if got := linkedTo(t, files.NewDisk(), "envoy.yaml"); got != test.want {
				t.Errorf("got %q, want %q", got, test.want)
			}
		})
	}
}

func TestAFolderThatIsNamedMayBeRead(t *testing.T) {
	inRepository(t, x.Files{"envoy.yaml": naming("../outside/cds.yaml")})
	if got := linkedTo(t, files.NewDisk(), "envoy.yaml", "../outside"); got != "../outside/cds.yaml" {
		t.Errorf("got %q", got)
	}
}

func TestAPipeInTheRepositoryIsNotOpened(t *testing.T) {
	fsys := x.Files{"envoy.yaml": naming("./cds.yaml"), "cds.yaml": clusters}.FS()
	fsys["cds.yaml"].Mode = fs.ModeNamedPipe
	if got := linkedTo(t, fsys, "envoy.yaml"); got != errNotRegular.Error() {
		t.Errorf("got %q", got)
	}
}

func TestAWalkSkipsALinkThatLeavesTheRepository(t *testing.T) {
	inRepository(t, x.Files{"cds.yaml": x.Link("../outside/cds.yaml")})
	set := New(t.Context(), files.NewDisk(), input.Options{})
	set.Add(Input{Name: "."})
	set.OpenAll(set.Shown, func(*File) {})
	if f := set.Shown[0]; f.Data != nil || !slices.Equal(f.Skipped, []string{skipOutside}) {
		t.Errorf("got %+v", f)
	}
}

func TestAMountedConfigMapIsOneProject(t *testing.T) {
	all := x.Split().In("..2026_01_01").With(x.Files{"..data": x.Link("..2026_01_01")})
	for name := range x.Split() {
		all[name] = x.Link("..data/" + name)
	}
	t.Chdir(all.Write(t))
	got := linkedTo(t, files.NewDisk(), "rds.yaml")
	if strings.ReplaceAll(got, "..2026_01_01/", "") != "lds.yaml envoy.yaml cds.yaml" {
		t.Errorf("got %q", got)
	}
}
