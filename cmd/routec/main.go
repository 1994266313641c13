// Command routec lints, converts and simulates Envoy HTTP route tables.
package main

import (
	"os"

	"github.com/routec/routec/internal/cli"
	_ "github.com/routec/routec/internal/cli/startup"
	_ "github.com/routec/routec/internal/cli/startup/warm"
)

// version is set by a release build.
var version string

func main() {
	command := cli.Command{Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, Version: version}
	os.Exit(int(command.Run(os.Args[1:])))
}
