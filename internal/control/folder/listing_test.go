package folder

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/servetest"
)

func (w *watched) wantHistory(want ...string) {
	w.t.Helper()
	if !slices.Equal(w.published, want) {
		w.t.Errorf("published %q, want %q", w.published, want)
	}
}

func TestAnEditorsRenamesMakeOneChange(t *testing.T) {
	w := watch(t)
	w.write("web.yaml", table("web", "a"))
	w.want("web[a]")

	// The new file has the size and the time of the old.
	old, err := os.Stat(w.at("web.yaml"))
	w.must(err)
	w.write("web.yaml.tmp", table("web", "b"))
	w.must(os.Chtimes(w.at("web.yaml.tmp"), old.ModTime(), old.ModTime()))
	w.must(os.Rename(w.at("web.yaml.tmp"), w.at("web.yaml")))
	w.want("web[b]")

	w.must(os.Rename(w.at("web.yaml"), w.at("web.yaml~")))
	w.pollTimes(pollsBeforeRemoval)
	w.write("web.yaml", table("web", "c"))
	w.want("web[c]")
	w.wantHistory("web[a]", "web[b]", "web[c]")
}

// The kubelet writes a new folder, swaps the link ..data to it, and then removes the old one.
func TestAConfigMapsSwappedLinkMakesOneChange(t *testing.T) {
	w := watch(t)
	swapTo := func(version, cluster string) {
		w.write(version+"/web.yaml", table("web", cluster))
		w.write(version+"/more/admin.yaml", table("admin", cluster))
		w.must(os.Symlink(version, w.at("..data_tmp")))
		w.pollTimes(2)
		w.must(os.Rename(w.at("..data_tmp"), w.at("..data")))
	}
	w.must(os.Symlink("..data/web.yaml", w.at("web.yaml")))
	w.must(os.Symlink("..data/more", w.at("more")))
	swapTo("..2026_01", "a")
	w.want("admin[a] web[a]")

	w.published = nil
	swapTo("..2026_02", "b")
	w.must(os.RemoveAll(w.at("..2026_01")))
	w.want("admin[b] web[b]")
	w.wantHistory("admin[b] web[b]")
}

func TestAFileThatKeepsGrowingIsNotRead(t *testing.T) {
	w := watch(t)
	text := table("web", "a")
	for i := range 3 {
		text += fmt.Sprintf("- {name: h%d, domains: [h%[1]d.example]}\n", i)
		w.write("web.yaml", text)
		w.pollTimes(1)
	}
	w.wantHistory()
}

func TestValidYAMLFromAWriterThatHasStalledIsNotServed(t *testing.T) {
	if runtime.GOOS != "linux" {
		envoytest.Skip(t, "only Linux says whether a file is open for writing")
	}
	w := watch(t)
	w.write("web.yaml", table("web", "a"))
	w.want("web[a]")

	text := table("web", "b")
	cut := strings.Index(text, "  routes:")
	file, err := os.Create(w.at("web.yaml"))
	w.must(err)
	_, err = file.WriteString(text[:cut])
	w.must(err)
	w.want("web[a]", "web.yaml")

	_, err = file.WriteString(text[cut:])
	w.must(err)
	w.must(file.Close())
	w.want("web[b]")
}

func TestAFolderOrALinkThatLeadsNowhereEmptiesNoTable(t *testing.T) {
	w := watch(t)
	w.write(".real/web.yaml", table("web", "a"))
	w.must(os.Symlink(".real/web.yaml", w.at("web.yaml")))
	w.must(os.Symlink(".", w.at("loop")))
	w.want("web[a]")

	w.must(os.RemoveAll(w.at(".real")))
	w.want("web[a]", "web.yaml")
	w.must(os.RemoveAll(w.path))
	w.want("web[a]", filepath.Base(w.path))
}

// replace puts a file in place by a rename.
func (w *watched) replace(name, text string) {
	w.t.Helper()
	w.write(".new", text)
	w.must(os.Rename(w.at(".new"), w.at(name)))
}

func TestAFileThatNeverRestsHoldsBackNoOther(t *testing.T) {
	ways := map[string]struct {
		write func(w *watched, name, text string)
		want  string
	}{
		"renamed into place": {(*watched).replace, "attr[b] busy[b] gone[] web[b]"},
		"written in place":   {(*watched).write, "attr[b] busy[a] gone[] web[b]"},
	}
	for name, way := range ways {
		t.Run(name, func(t *testing.T) {
			w := watch(t)
			for _, name := range []string{"busy", "gone", "web"} {
				w.write(name+".yaml", table(name, "a"))
			}
			w.write("attr.json", servetest.Route("r", "attr", "path /", "Cluster=a"))
			w.want("attr[a] busy[a] gone[a] web[a]")

			w.write("web.yaml", table("web", "b"))
			w.write("attr.json", servetest.Route("r", "attr", "path /", "Cluster=b"))
			w.must(os.Remove(w.at("gone.yaml")))
			for i := range pollsOfPatience {
				way.write(w, "busy.yaml", table("busy", "b")+strings.Repeat("\n", i+1))
				w.pollTimes(1)
			}
			w.wantHistory("attr[a] busy[a] gone[a] web[a]", way.want)
			w.want("attr[b] busy[b] gone[] web[b]")
		})
	}
}

func TestAFolderThatIsMadeAnewEmptiesNoTableWhileItIsFilled(t *testing.T) {
	for name, pollsWhileGone := range map[string]int{"at once": 0, "after a while": pollsOfPatience} {
		t.Run(name, func(t *testing.T) {
			w := watch(t)
			for _, name := range []string{"a", "b", "dropped"} {
				w.write(name+".yaml", table(name, "old"))
			}
			w.want("a[old] b[old] dropped[old]")

			w.must(os.RemoveAll(w.path))
			w.pollTimes(pollsWhileGone)
			w.must(os.Mkdir(w.path, 0o700))
			w.pollTimes(pollsToRefill)
			w.want("a[old] b[old] dropped[old]", "a.yaml", "b.yaml", "dropped.yaml")
			w.write("a.yaml", table("a", "new"))
			w.want("a[new] b[old] dropped[old]", "b.yaml", "dropped.yaml")
			w.write("b.yaml", table("b", "new"))
			w.want("a[new] b[new] dropped[old]", "dropped.yaml")
			w.pollTimes(pollsToRefill)
			w.want("a[new] b[new] dropped[]")
		})
	}
}

func TestAFolderBelowThatIsMadeAnewEmptiesNoTable(t *testing.T) {
	w := watch(t)
	w.write("top.yaml", table("top", "old"))
	w.write("team/a.yaml", table("a", "old"))
	w.want("a[old] top[old]")
	w.must(os.RemoveAll(w.at("team")))
	w.want("a[old] top[old]", "a.yaml")
	w.write("team/a.yaml", table("a", "new"))
	w.want("a[new] top[old]")
}

func TestAFileThatIsTakenOutOnPurposeEmptiesItsTableSoon(t *testing.T) {
	w := watch(t)
	w.write(".v1/a.yaml", table("a", "old"))
	w.write(".v1/b.yaml", table("b", "old"))
	w.write(".v2/a.yaml", table("a", "new"))
	w.must(os.Symlink(".v1", w.at("current")))
	w.want("a[old] b[old]")

	w.must(os.Symlink(".v2", w.at(".next")))
	w.must(os.Rename(w.at(".next"), w.at("current")))
	w.want("a[new] b[]")
	w.must(os.Remove(w.at("current/a.yaml")))
	w.want("a[] b[]")
}
