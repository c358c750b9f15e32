package radar

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

const (
	// The direct wave is looked for in the sum of so many traces, and begins where that reaches this share of its peak.
	firstTraces, firstBreak = 8, 0.2
	// It may begin this many of its own lobes from time zero, as the antennas lie apart.
	mostLobes = 3
	// A trace of fewer samples holds no such wave.
	leastSamples = 32
)

// checkTimeZero compares the header's with the direct wave, as instruments that find it themselves sometimes miss.
func (p profile) checkTimeZero(src array.Source, stored int, info *array.Info) error {
	if p.samples < leastSamples || !isPositive(p.dt) {
		return nil
	}
	sum, trace := make([]float64, p.samples), make([]float64, p.samples)
	for k := range min(stored, firstTraces) {
		if err := p.read(src, array.Box{Start: []int{k, 0}, Shape: []int{1, p.samples}}, trace); err != nil {
			return err
		}
		floats.Add(sum, trace)
	}
	wave := sum[p.marks:]
	floats.AddConst(-arrays.Median(wave), wave)
	peak := kernel.MaxAbs(wave)
	begin := slices.IndexFunc(wave, func(v float64) bool { return math.Abs(v) > firstBreak*peak })
	if begin < 0 {
		return nil
	}
	// The first lobe lasts about half a period.
	lobe := slices.IndexFunc(wave[begin:], func(v float64) bool { return v*wave[begin] < 0 })
	zero, found := -p.start/p.dt, float64(begin+p.marks)
	if lobe > 0 && math.Abs(found-zero) > mostLobes*float64(max(lobe, 2)) {
		info.Warn(
			"its time zero is sample %.0f, but the direct wave begins at sample %.0f, which puts every depth off; give the operator start_time = %.3g",
			math.Round(zero)+0,
			found,
			-found*p.dt,
		)
	}
	return nil
}
