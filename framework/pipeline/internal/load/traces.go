package load

import (
	"fmt"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// markDeadTraces makes the traces that a SEG-Y file flags as dead, or that its cube lacks, missing values.
func markDeadTraces[T framework.Float](l *Ledger, f *File, box datafile.Box, values []T) error {
	dead, err := f.stored.SEGY.Dead()
	if err != nil {
		return fmt.Errorf("%s: %w", f.Path, err)
	}
	last := len(box.Shape) - 1
	var traces [][]T
	for _, trace := range dead {
		line, inside := 0, true
		for axis, i := range grid.Unravel(trace, f.stored.Shape[:last]) {
			line, inside = line*box.Shape[axis]+i-box.Start[axis], inside && i >= box.Start[axis] && i < box.Start[axis]+box.Shape[axis]
		}
		if inside {
			traces = append(traces, values[line*box.Shape[last]:][:box.Shape[last]])
		}
	}
	if len(traces) == grid.Size(box.Shape[:last]) {
		l.Warn("every trace of %s is flagged dead, so the flags are not believed; set keep_dead = true to confirm it", f.Path)
		return nil
	}
	if len(traces) == 0 {
		return nil
	}
	l.Warn("%d traces of %s are flagged dead or are absent, and are left out of the fit; set keep_dead = true to fit the flagged ones", len(traces), f.Path)
	for _, trace := range traces {
		clear(trace)
	}
	// Other missing values must still be refused.
	onlyDead := arrays.AllFinite(values)
	*f.onlyDeadMissing = *f.onlyDeadMissing || onlyDead
	for i := 0; i < len(traces) && (onlyDead || f.IgnoresMissing); i++ {
		kernel.Fill(traces[i], T(math.NaN()))
	}
	return nil
}
