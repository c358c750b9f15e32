//go:build !purego

package kernel

// Every arm64 processor has NEON.
func hasVectors() bool { return true }

func hasAVX512() bool { return false }
