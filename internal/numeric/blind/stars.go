package blind

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/internal/numeric/noise"
)

// This file measures the seeing from the stars of a frame.

const (
	// A star counts if it stands this many times the noise above the sky. Its width is then good to about 5%.
	leastPeak = 30
	// So many of the brightest are fitted.
	mostStars = 40
	// FewestStars can outvote a galaxy.
	FewestStars = 3
	// Narrower peaks are hot pixels and cosmic rays.
	leastFWHM = 1.2
	// A star is fitted out to this many widths, and no brighter pixel may lie that near.
	fittedWidths = 2
	// A peak with three pixels within this share of it is saturated.
	flatTop = 1e-3
)

// Seeing is a Moffat profile, and the number of stars that show it.
type Seeing struct {
	FWHM, Beta float64
	Stars      int
}

// MeasureSeeing fits the brightest stars that stand alone. It keeps a beta that is not 0.
func MeasureSeeing(y Picture, beta float64) Seeing {
	sorted := slices.Sorted(slices.Values(y.Data))
	sky := sorted[len(sorted)/2]
	// The lower half of the values holds no stars.
	level := sky + leastPeak*(sky-sorted[len(sorted)/4])/noise.MedianSize
	var peaks []int
	for i, v := range y.Data {
		if v > level && isPeak(y, i, 1) {
			peaks = append(peaks, i)
		}
	}
	slices.SortStableFunc(peaks, func(a, b int) int { return cmp.Compare(y.Data[b], y.Data[a]) })
	var fits []star
	for _, i := range peaks {
		if s, ok := fitStar(y, i, sky, beta); ok {
			if fits = append(fits, s); len(fits) == mostStars {
				break
			}
		}
	}
	if fits == nil {
		return Seeing{}
	}
	// Galaxies and pairs are wider than stars, so the narrower half decides.
	slices.SortFunc(fits, func(a, b star) int { return cmp.Compare(a.fwhm, b.fwhm) })
	var betas []float64
	for _, s := range fits[:(len(fits)+1)/2] {
		betas = append(betas, s.beta)
	}
	slices.Sort(betas)
	return Seeing{FWHM: fits[len(fits)/3].fwhm, Beta: betas[len(betas)/2], Stars: len(fits)}
}

// around returns the values within some pixels of one, row by row, or nil if they leave the frame.
func around(y Picture, at, reach int) (values []float64) {
	rows, cols := y.Shape[0], y.Shape[1]
	row, col := at/cols, at%cols
	if min(row, col, rows-1-row, cols-1-col) < reach {
		return nil
	}
	for r := row - reach; r <= row+reach; r++ {
		values = append(values, y.Data[r*cols+col-reach:][:2*reach+1]...)
	}
	return values
}

func isPeak(y Picture, at, reach int) bool {
	values := around(y, at, reach)
	return values != nil && slices.Index(values, slices.Max(values)) == len(values)/2
}

type star struct{ row, col, fwhm, beta float64 }

// fitStar starts from the area above half the peak, and searches one parameter at a time with ever shorter steps.
func fitStar(y Picture, at int, sky, beta float64) (s star, ok bool) {
	const mostReach, rounds = 40, 12
	peak, reach := y.Data[at], 1
	for s.fwhm = 1; reach < mostReach && float64(reach) < fittedWidths*s.fwhm+1; reach++ {
		area, flat := 0.0, 0
		for _, v := range around(y, at, reach+1) {
			if v-sky > (peak-sky)/2 {
				area++
			}
			if peak-v < flatTop*(peak-sky) {
				flat++
			}
		}
		if s.fwhm = 2 * math.Sqrt(area/math.Pi); flat >= 3 && area < 20*float64(flat) {
			return s, false
		}
	}
	if !isPeak(y, at, max(reach, 2)) {
		return s, false
	}
	reach, s.beta = max(reach, 2), cmp.Or(beta, 3)
	values, free := around(y, at, reach), []*float64{&s.row, &s.col, &s.fwhm, &s.beta}
	if beta != 0 {
		free = free[:3]
	}
	best := s.misfit(values, reach)
	for round, step := 0, 0.5; round < rounds; round, step = round+1, step*0.65 {
		for _, p := range slices.Repeat(free, 3) {
			for _, change := range []float64{step, -step} {
				before := *p
				if *p += change * max(1, before/2); s.fwhm > 0.5 && s.beta > 1.2 && s.beta < 20 && s.misfit(values, reach) < best {
					best = s.misfit(values, reach)
				} else {
					*p = before
				}
			}
		}
	}
	return s, s.fwhm >= leastFWHM
}

// misfit is the share of the values' variance that the best multiple of the profile, on a constant, leaves.
func (s star) misfit(values []float64, reach int) float64 {
	profile, core := make([]float64, len(values)), s.fwhm*s.fwhm/4/(math.Pow(2, 1/s.beta)-1)
	for i := range profile {
		row, col := float64(i/(2*reach+1)-reach)-s.row, float64(i%(2*reach+1)-reach)-s.col
		profile[i] = math.Pow(1+(row*row+col*col)/core, -s.beta)
	}
	return 1 - math.Pow(stat.Correlation(profile, values, nil), 2)
}
