package main

import (
	"fmt"
	"math"
	"os"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/recon/recon/framework/solvers"
)

func onTerminal() bool { return term.IsTerminal(int(os.Stderr.Fd())) && os.Getenv("TERM") != "dumb" }

// solveBar shows how far the gap has come from 1 to the tolerance, on a
// logarithmic scale. A quick solve ends before it appears.
type solveBar struct {
	tolerance float64
	shown     time.Duration
	label     atomic.Value
	display   *mpb.Progress
	bar       *mpb.Bar
}

const (
	barSteps    = 1000
	barInterval = 150 * time.Millisecond
)

func (b *solveBar) update(p solvers.Progress) {
	if p.Elapsed >= b.shown && p.Elapsed < b.shown+barInterval {
		return
	}
	b.shown = p.Elapsed
	b.label.Store(fmt.Sprintf(" iteration %d, gap %.1e, %.1f s", p.Iteration, p.Gap, p.Elapsed.Seconds()))
	if b.bar == nil {
		b.display = mpb.New(mpb.WithOutput(os.Stderr), mpb.WithWidth(30))
		b.bar = b.display.AddBar(barSteps, mpb.PrependDecorators(decor.Name("solving ")),
			mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return b.label.Load().(string) })))
	}
	if share := math.Log(p.Gap) / math.Log(b.tolerance); share > 0 {
		b.bar.SetCurrent(max(b.bar.Current(), int64(min(share, 0.99)*barSteps)))
	}
}

// close removes the bar; another update brings it back.
func (b *solveBar) close() {
	if b.bar != nil {
		b.bar.Abort(true)
		b.display.Wait()
		b.bar = nil
	}
}
