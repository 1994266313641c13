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
	small      = table{routes: 100, hosts: 1, format: "yaml"}
	oneHost    = table{routes: 5000, hosts: 1, format: "json"}
	medium     = table{routes: 10_000, hosts: 100, format: "yaml"}
	mediumJSON = table{routes: 10_000, hosts: 100, format: "json"}
	large      = table{routes: 100_000, hosts: 1000, format: "yaml"}
	largeJSON  = table{routes: 100_000, hosts: 1000, format: "json"}
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	if *write {
		writeFiles(*keep)
		return
	}
	if flag.NArg() != 2 {
		log.Fatal("usage: bench [-runs N] [-keep FOLDER] ROUTEC ENVOY")
	}
	b := bench{folder: *keep, routec: flag.Arg(0), envoy: envoytest.Envoy(flag.Arg(1))}
	if b.folder == "" {
		b.folder = must(os.MkdirTemp("", "routec-bench"))
		defer os.RemoveAll(b.folder) //nolint:errcheck // It is a temporary folder.
	}
	// A child's peak memory counts from its parent's, so this process must stay small.
	self := must(os.Executable())
	must(exec.Command(self, "-write", "-keep", b.folder).Output())
	b.printAgainstEnvoy()
	b.printGrowth()
	b.printRequestCost()
	b.printWalks()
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
	save := func(path string, data []byte) {
		if err := os.WriteFile(path, data, 0o600); err != nil {
			log.Fatal(err)
		}
	}
	save(filepath.Join(folder, "none.txt"), nil)
	save(filepath.Join(folder, "requests.txt"), medium.requests(requestCount))
	for _, t := range []table{small, oneHost, medium, mediumJSON, large, largeJSON} {
		save(t.path(folder, ""), t.text(false))
		save(t.path(folder, "-edited"), t.text(true))
	}
	save(filepath.Join(folder, fleetFile), fleet())
	for _, r := range repositories {
		r.write(folder)
	}
}

type bench struct {
	folder, routec string
	envoy          envoytest.Envoy
}

// cost is wall-clock seconds and peak megabytes.
type cost struct{ seconds, megabytes float64 }

func (c cost) String() string { return fmt.Sprintf("%.3g s, %.0f MB", c.seconds, c.megabytes) }

// trial is a command to time. It must exit with the given status.
type trial struct {
	status  int
	command func() *exec.Cmd
}

// measure runs some commands several times. They take turns, so that a slow spell of the machine hits all alike.
func measure(trials ...trial) (costs []cost) {
	seconds := make([][]float64, len(trials))
	megabytes := make([][]float64, len(trials))
	for range *runs {
		for i, t := range trials {
			one := t.run()
			seconds[i] = append(seconds[i], one.seconds)
			megabytes[i] = append(megabytes[i], one.megabytes)
		}
	}
	for i := range trials {
		costs = append(costs, cost{seconds: median(seconds[i]), megabytes: median(megabytes[i])})
	}
	return costs
}

func (t trial) run() cost {
	cmd := t.command()
	start := time.Now()
	err := cmd.Run()
	seconds := time.Since(start).Seconds()
	if cmd.ProcessState.ExitCode() != t.status {
		log.Fatalf("%v: %v", cmd, err)
	}
	return cost{seconds: seconds, megabytes: peakMegabytes(cmd.ProcessState)}
}

func peakMegabytes(process *os.ProcessState) float64 {
	usage, _ := process.SysUsage().(*syscall.Rusage)
	// macOS counts bytes, where others count kilobytes.
	if runtime.GOOS == "darwin" {
		return float64(usage.Maxrss) / (1 << 20)
	}
	return float64(usage.Maxrss) / (1 << 10)
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

func (b bench) routecTrial(status int, args ...string) trial {
	return trial{status, func() *exec.Cmd { return exec.Command(b.routec, args...) }}
}

func (b bench) run(args ...string) cost { return measure(b.routecTrial(0, args...))[0] }

func (b bench) lint(path string) trial { return b.routecTrial(0, "lint", "--fail-on", "note", path) }

func (b bench) printAgainstEnvoy() {
	fmt.Println("| Config | routec lint | Envoy | Times as fast |")
	fmt.Println("|---|---|---|---|")
	row := func(name, path string) {
		validate := trial{0, func() *exec.Cmd { return b.envoy.ValidateCommand(context.Background(), path) }}
		costs := measure(b.lint(path), validate)
		ours, theirs := costs[0], costs[1]
		fmt.Printf("| %s | %s | %s | %.1f |\n", name, ours, theirs, theirs.seconds/ours.seconds)
	}
	for _, t := range []table{small, medium, mediumJSON, oneHost} {
		row(t.String(), t.path(b.folder, ""))
	}
	row(fleetName, filepath.Join(b.folder, fleetFile))
}

func (b bench) printGrowth() {
	fmt.Println()
	fmt.Println("| Command | 10,000 routes | 100,000 routes | Growth in time | Growth in memory |")
	fmt.Println("|---|---|---|---|---|")
	row := func(name string, few, many table, trialOn func(table) trial) {
		costs := measure(trialOn(few), trialOn(many))
		before, after := costs[0], costs[1]
		fmt.Printf("| %s, %s | %s | %s | %.1f | %.1f |\n",
			name, few.format, before, after, after.seconds/before.seconds, after.megabytes/before.megabytes)
	}
	lint := func(t table) trial { return b.lint(t.path(b.folder, "")) }
	row("lint", medium, large, lint)
	row("lint", mediumJSON, largeJSON, lint)
	row("compile", medium, large, func(t table) trial { return b.routecTrial(0, "compile", t.path(b.folder, "")) })
	row("diff", medium, large, func(t table) trial {
		return b.routecTrial(1, "diff", t.path(b.folder, ""), t.path(b.folder, "-edited"))
	})
}

func (b bench) printRequestCost() {
	simulate := func(requests string) cost {
		return b.run("simulate", "-c", medium.path(b.folder, ""), "--requests", filepath.Join(b.folder, requests))
	}
	seconds := simulate("requests.txt").seconds - simulate("none.txt").seconds
	fmt.Printf("\nA request costs %.1f microseconds after loading.\n", seconds*1e6/requestCount)
}
