//go:build !linux

package parallel

// ownShare returns the share that a worker starts on.
func ownShare(worker, _ int) int { return worker }
