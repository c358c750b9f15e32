//go:build !linux

package host

import "time"

func (g *group) cpuTime() (used time.Duration, known bool) { return 0, false }
