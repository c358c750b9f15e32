package main

import (
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
)

// batchBar shows the jobs that have ended, and the time left. Workers only touch its counters.
type batchBar struct {
	total, before int64
	start         time.Time
	ended, failed atomic.Int64
	latest        atomic.Int64 // the time from the start to the latest end
	close         func()
}

func (d batchDisplay) newBar(total, before int) *batchBar {
	b := &batchBar{total: int64(total), before: int64(before), start: time.Now(), close: func() {}}
	if b.ended.Store(b.before); d.quiet || before == total || !onTerminal() {
		return b
	}
	display := mpb.New(mpb.WithOutput(os.Stderr), mpb.WithWidth(30))
	fromCounter := mpb.BarFillerMiddleware(func(style mpb.BarFiller) mpb.BarFiller {
		return mpb.BarFillerFunc(func(w io.Writer, s decor.Statistics) error {
			s.Current = b.ended.Load()
			return style.Fill(w, s)
		})
	})
	bar := display.AddBar(b.total, fromCounter, mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return b.label(time.Since(b.start)) })))
	b.close = func() {
		bar.Abort(true)
		display.Wait()
	}
	return b
}

func (b *batchBar) add(failed bool) {
	if failed {
		b.failed.Add(1)
	}
	b.latest.Store(int64(time.Since(b.start)))
	b.ended.Add(1)
}

func (b *batchBar) set(ended, failed int) {
	if b.failed.Store(int64(failed)); b.ended.Swap(int64(ended)) != int64(ended) {
		b.latest.Store(int64(time.Since(b.start)))
	}
}

// label judges the pace by this run's jobs alone, as those skipped took no time.
func (b *batchBar) label(elapsed time.Duration) string {
	ended := b.ended.Load()
	text := fmt.Sprintf("%d of %d", ended, b.total)
	if failed := b.failed.Load(); failed > 0 {
		text += fmt.Sprintf(", %d failed", failed)
	}
	if ended <= b.before {
		return fmt.Sprintf("%s, %v so far", text, elapsed.Round(time.Second))
	}
	whole := time.Duration(float64(b.latest.Load()) * float64(b.total-b.before) / float64(ended-b.before))
	return fmt.Sprintf("%s, %v left", text, max(whole-elapsed, time.Second).Round(time.Second))
}
