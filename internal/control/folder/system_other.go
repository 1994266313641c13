//go:build !linux

package folder

import "time"

func isOpenForWriting(string) bool { return false }

func birthTime(string) time.Time { return time.Time{} }
