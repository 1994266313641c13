//go:build !unix

package pgtest

import "os/exec"

func prepare(*exec.Cmd) {}
