//go:build unix

package pgtest

import (
	"os"
	"os/exec"
	"syscall"
)

// prepare has a command run as another user than root, and end with the signal on which PostgreSQL
// takes its other processes along.
func prepare(cmd *exec.Cmd) {
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGQUIT) }
	if os.Geteuid() == 0 {
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
}
