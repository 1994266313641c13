//go:build !unix

package atomicfile

import (
	"io/fs"
	"os"
)

// These systems tell neither the owner nor the number of links through package os.

func hasOtherNames(fs.FileInfo) bool { return false }

func copyOwner(*os.File, fs.FileInfo) error { return nil }

func writeDescriptor(t target, data []byte) error { return writeStream(t.path, data) }
