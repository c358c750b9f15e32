//go:build !linux

package array

func preferHugePages([]byte) {}
