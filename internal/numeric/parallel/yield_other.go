//go:build !linux

package parallel

// spinRounds keeps an idle worker awake, for about 100 µs only, as it cannot yield its core.
const spinRounds = 1 << 14

func yield() {}
