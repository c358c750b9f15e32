//go:build !linux

package host

import "time"

func (g *group) activity() (used time.Duration, asleep bool) { return 0, false }
