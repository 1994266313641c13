//go:build bench && unix

// Bench times routec beside envoy --mode validate, on the same files in one run,
// and prints the table in docs/performance.md:
//
//	go run -tags bench ./internal/harness/bench ROUTEC ENVOY
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"time"

	"github.com/routec/routec/internal/harness/envoytest"
)

var (
	runs  = flag.Int("runs", 5, "how often to run each command; the median counts")
	keep  = flag.String("keep", "", "write the generated files to this `folder`, and leave them")
	write = flag.Bool("write", false, "only write the files; the benchmark does this in a process of its own")
)

const requestCount = 200_000

var (
	small, oneHost = table{100, 1, "yaml"}, table{5000, 1, "json"}
	medium, large  = table{10_000, 100, "yaml"}, table{100_000, 1000, "yaml"}
	mediumJSON     = table{10_000, 100, "json"}
)

func main() {
	log.SetFlags(0)
	if flag.Parse(); *write {
		writeFiles(*keep)
		return
	} else if flag.NArg() != 2 {
		log.Fatal("usage: bench [-runs N] [-keep FOLDER] ROUTEC ENVOY")
	}
	b := bench{*keep, flag.Arg(0), envoytest.Envoy(flag.Arg(1))}
	if b.folder == "" {
		b.folder = must(os.MkdirTemp("", "routec-bench"))
		defer os.RemoveAll(b.folder) //nolint:errcheck // It is a temporary folder.
	}
	// A child's peak memory counts from its parent's, so this process must stay small.
	must(exec.Command(must(os.Executable()), "-write", "-keep", b.folder).Output())
	b.report()
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func (t table) path(folder, suffix string) string {
	return filepath.Join(folder, fmt.Sprint(t.routes, suffix, ".", t.format))
}

func writeFiles(folder string) {
	files := map[string][]byte{filepath.Join(folder, "none.txt"): nil, filepath.Join(folder, "requests.txt"): medium.requests(requestCount)}
	for _, t := range []table{small, oneHost, medium, mediumJSON, large} {
		files[t.path(folder, "")], files[t.path(folder, "-edited")] = t.text(false), t.text(true)
	}
	for path, data := range files {
		must(0, os.WriteFile(path, data, 0o600))
	}
}

type bench struct {
	folder, routec string
	envoy          envoytest.Envoy
}

// cost is wall-clock seconds and peak megabytes.
type cost struct{ seconds, megabytes float64 }

func (c cost) String() string { return fmt.Sprintf("%.3g s, %.0f MB", c.seconds, c.megabytes) }

// measure runs a command several times. It must exit with the given status.
func measure(status int, command func() *exec.Cmd) cost {
	var seconds, megabytes []float64
	for range *runs {
		cmd, start := command(), time.Now()
		if err := cmd.Run(); cmd.ProcessState.ExitCode() != status {
			log.Fatalf("%v: %v", cmd, err)
		}
		usage, _ := cmd.ProcessState.SysUsage().(*syscall.Rusage)
		perMegabyte := 1024.0
		if runtime.GOOS == "darwin" {
			perMegabyte *= 1024 // It counts bytes, where others count kilobytes.
		}
		seconds, megabytes = append(seconds, time.Since(start).Seconds()), append(megabytes, float64(usage.Maxrss)/perMegabyte)
	}
	slices.Sort(seconds)
	slices.Sort(megabytes)
	return cost{seconds[*runs/2], megabytes[*runs/2]}
}

func (b bench) run(status int, args ...string) cost {
	return measure(status, func() *exec.Cmd { return exec.Command(b.routec, args...) })
}

// commands returns the costs of lint, compile and diff.
func (b bench) commands(t table) [3]cost {
	path := t.path(b.folder, "")
	return [3]cost{b.run(0, "lint", "--fail-on", "note", path), b.run(0, "compile", path), b.run(1, "diff", path, t.path(b.folder, "-edited"))}
}

func (b bench) report() {
	fmt.Println("| Table | routec lint | Envoy | Times as fast |\n|---|---|---|---|")
	for _, t := range []table{small, medium, mediumJSON, oneHost} {
		path := t.path(b.folder, "")
		ours, theirs := b.run(0, "lint", "--fail-on", "note", path), measure(0, func() *exec.Cmd { return b.envoy.ValidateCommand(context.Background(), path) })
		fmt.Printf("| %s | %s | %s | %.1f |\n", t, ours, theirs, theirs.seconds/ours.seconds)
	}
	fmt.Println("\n| Command | 10,000 routes | Times lint's time | 100,000 routes | Growth in time | Growth in memory |\n|---|---|---|---|---|---|")
	some, many := b.commands(medium), b.commands(large)
	for i, name := range []string{"lint", "compile", "diff"} {
		fmt.Printf("| %s | %s | %.1f | %s | %.1f | %.1f |\n", name, some[i], some[i].seconds/some[0].seconds, many[i], many[i].seconds/some[i].seconds, many[i].megabytes/some[i].megabytes)
	}
	answer := func(name string) cost {
		return b.run(0, "simulate", "-c", medium.path(b.folder, ""), "--requests", filepath.Join(b.folder, name))
	}
	fmt.Printf("\nA request costs %.1f microseconds after loading.\n", (answer("requests.txt").seconds-answer("none.txt").seconds)*1e6/requestCount)
}
