//go:build unix

package atomicfile

import (
	"io/fs"
	"os"
	"syscall"
)

func hasOtherNames(info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && stat.Nlink > 1
}

func copyOwner(file *os.File, from fs.FileInfo) error {
	stat, ok := from.Sys().(*syscall.Stat_t)
	if !ok {
		return nil
	}
	return file.Chown(int(stat.Uid), int(stat.Gid))
}

// writeDescriptor writes through a copy of the descriptor, which shares its position
// in the file. Opening it by name would start a position of its own.
func writeDescriptor(t target, data []byte) error {
	if t.own < 0 {
		return writeStream(t.path, data)
	}
	copied, err := syscall.Dup(t.own)
	if err != nil {
		return err
	}
	file := os.NewFile(uintptr(copied), t.path)
	_, err = file.Write(data)
	return closeAfter(file, err)
}
