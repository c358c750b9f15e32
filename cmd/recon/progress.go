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

// solveBar shows the search for weights, and then how far the gap has come from 1 to the
// tolerance, on a logarithmic scale. A quick solve ends before it appears.
type solveBar struct {
	tolerance float64
	searching bool
	shown     time.Duration
	label     atomic.Value
	display   *mpb.Progress
	bar       *mpb.Bar
}

const (
	barSteps    = 1000
	barInterval = 150 * time.Millisecond
)

// usualTrials is the number of lambdas by which a search's bar is two thirds full.
const usualTrials = 6

func (b *solveBar) update(p solvers.Progress) {
	if b.searching {
		b.close()
		b.searching, b.shown = false, 0
	}
	if b.due(p.Elapsed) {
		b.show("solving ", math.Log(p.Gap)/math.Log(b.tolerance), fmt.Sprintf(" iteration %d, gap %.1e, %.1f s", p.Iteration, p.Gap, p.Elapsed.Seconds()))
	}
}

func (b *solveBar) updateSearch(p solvers.SearchProgress) {
	if b.searching = true; b.due(p.Elapsed) {
		b.show("choosing lambda ", 1-math.Exp(-float64(p.Trial)/usualTrials),
			fmt.Sprintf(" trial %d at %.2g, iteration %d, %.1f s", p.Trial, p.Lambda, p.Iteration, p.Elapsed.Seconds()))
	}
}

func (b *solveBar) updateTiles(solved, all int) {
	if b.searching {
		b.close()
		b.searching = false
	}
	b.show("solving ", float64(solved)/float64(all), fmt.Sprintf(" tile %d of %d", solved+1, all))
}

func (b *solveBar) due(elapsed time.Duration) bool {
	if elapsed >= b.shown && elapsed < b.shown+barInterval {
		return false
	}
	b.shown = elapsed
	return true
}

func (b *solveBar) show(name string, share float64, label string) {
	b.label.Store(label)
	if b.bar == nil {
		b.display = mpb.New(mpb.WithOutput(os.Stderr), mpb.WithWidth(30))
		b.bar = b.display.AddBar(barSteps, mpb.PrependDecorators(decor.Name(name)),
			mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return b.label.Load().(string) })))
	}
	if share > 0 {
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
