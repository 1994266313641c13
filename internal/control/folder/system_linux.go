package folder

import (
	"errors"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// isOpenForWriting reports whether some process is known to be writing a file. YAML that is cut
// off is often valid, so its content cannot tell. Linux refuses a read lease on such a file, but
// says so only to the file's owner and to root.
func isOpenForWriting(path string) bool {
	file, err := os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK, 0)
	if err != nil {
		return false
	}
	defer file.Close() //nolint:errcheck // Nothing was written. This also ends the lease.
	var system unix.Statfs_t
	// NFS and SMB give the same error whenever their server has not handed the file over.
	if unix.Fstatfs(int(file.Fd()), &system) != nil || isRemote[uint32(system.Type)] {
		return false
	}
	_, err = unix.FcntlInt(file.Fd(), unix.F_SETLEASE, unix.F_RDLCK)
	return errors.Is(err, unix.EAGAIN)
}

var isRemote = map[uint32]bool{unix.NFS_SUPER_MAGIC: true, unix.CIFS_SUPER_MAGIC: true, unix.SMB2_SUPER_MAGIC: true}

// birthTime is zero if the file system keeps none.
func birthTime(path string) time.Time {
	var status unix.Statx_t
	if unix.Statx(unix.AT_FDCWD, path, 0, unix.STATX_BTIME, &status) != nil || status.Mask&unix.STATX_BTIME == 0 {
		return time.Time{}
	}
	return time.Unix(status.Btime.Sec, int64(status.Btime.Nsec))
}
