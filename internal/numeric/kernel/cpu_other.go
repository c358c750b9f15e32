//go:build !(amd64 || arm64) || purego

package kernel

func hasVectors() bool { return false }

func hasAVX512() bool { return false }
