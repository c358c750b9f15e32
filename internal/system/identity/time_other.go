//go:build !(linux || darwin || freebsd || netbsd)

package identity

import "io/fs"

func changeTime(fs.FileInfo) int64 { return 0 }
