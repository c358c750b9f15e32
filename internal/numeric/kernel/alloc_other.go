//go:build !linux

package kernel

import "unsafe"

func mapHugePages(unsafe.Pointer, int) {}
