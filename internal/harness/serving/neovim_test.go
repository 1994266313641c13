package serving

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
)

const seenInNeovim = `opened: missing-cluster at serach
ignored: 
typed: wrong-type at 5ms
fixed: 
last line:       route: {prefix_rewrite: '/😀/', cluster: web, timeout: 0.005s}
hover: GET shop.example.com/admin
-> respond (403)
definition: cds.yaml:3
outline: prefix /admin -> 403
completion: web search
`

var luaBlock = regexp.MustCompile("(?s)```lua\n(.*?)```")

func TestNeovimWorksWithTheManualsLines(t *testing.T) {
	nvim, err := exec.LookPath("nvim")
	if err != nil {
		envoytest.Skip(t, "nvim is not on the PATH")
	}
	folder := t.TempDir()
	if err := os.CopyFS(folder, os.DirFS(envoytest.Root("examples", "split"))); err != nil {
		t.Fatal(err)
	}
	manual := envoytest.Read(t, envoytest.Root("docs", "editors.md"))
	envoytest.Write(t, filepath.Join(folder, "init.lua"), luaBlock.FindStringSubmatch(manual)[1])
	envoytest.Write(t, filepath.Join(folder, "steps.lua"), envoytest.Read(t, filepath.Join("testdata", "neovim.lua")))

	cmd := exec.Command(nvim, "--headless", "--clean", "-n", "-c", "luafile steps.lua", "-c", "cquit")
	cmd.Dir = folder
	path := filepath.Dir(routec(t)) + string(os.PathListSeparator) + os.Getenv("PATH")
	cmd.Env = append(os.Environ(), "PATH="+path, "XDG_CACHE_HOME="+t.TempDir(), "XDG_STATE_HOME="+t.TempDir())
	if got, err := cmd.Output(); err != nil || string(got) != seenInNeovim {
		t.Errorf("%v; Neovim saw:\n%s", err, got)
	}
}
