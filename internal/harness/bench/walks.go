//go:build bench && unix

package main

import (
	"errors"
	"fmt"
	"log"
	"maps"
	"os"
	"path/filepath"

	"github.com/routec/routec/internal/harness/xdstext"
)

const filesInRepository = 5000

// repository is a generated repository, whose folders all have the same files.
type repository struct {
	name, description string
	files             xdstext.Files
}

var repositories = []repository{
	{"mixed", "5,000 files, of which 200 are in projects", xdstext.Split().With(deployments(96))},
	{"split", "5,000 files, all in projects of four", xdstext.Split()},
}

const deployment = `apiVersion: apps/v1
kind: Deployment
metadata:
  name: service%d
spec:
  template:
    spec:
      containers:
      - name: main
        image: service:1
        readinessProbe:
          httpGet: {path: /ready, port: 8080}
`

// deployments returns files of another tool.
func deployments(count int) xdstext.Files {
	files := xdstext.Files{}
	for i := range count {
		files[fmt.Sprintf("service%d.yaml", i)] = fmt.Sprintf(deployment, i)
	}
	return files
}

func (r repository) write(folder string) {
	all := xdstext.Files{".git/HEAD": "ref: refs/heads/main\n"}
	for i := range filesInRepository / len(r.files) {
		maps.Copy(all, r.files.In(fmt.Sprint(i)))
	}
	top := filepath.Join(folder, r.name)
	// A folder that is kept may hold the files of an earlier run, which CopyFS would not replace.
	if err := errors.Join(os.RemoveAll(top), os.CopyFS(top, all.FS())); err != nil {
		log.Fatal(err)
	}
}

func (b bench) printWalks() {
	fmt.Println()
	fmt.Println("| Repository | lint | Times that of --alone | The hook on one rds.yaml |")
	fmt.Println("|---|---|---|---|")
	for _, r := range repositories {
		top := filepath.Join(b.folder, r.name)
		linked := b.run("lint", "--fail-on", "note", top)
		alone := b.run("lint", "--alone", top)
		hook := b.run("lint", "--skip-unrelated", filepath.Join(top, "0", "rds.yaml"))
		fmt.Printf("| %s | %s | %.1f | %s |\n", r.description, linked, linked.seconds/alone.seconds, hook)
	}
}
