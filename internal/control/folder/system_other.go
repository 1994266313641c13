//go:build !linux

package folder

func isOpenForWriting(string) bool { return false }
