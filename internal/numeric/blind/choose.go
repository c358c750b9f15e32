package blind

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/numeric/psf"
)

// This file chooses the scale at which a blur is sought, and its kind.

const (
	// usualSide is that of a free-form kernel, at the scale where it is found.
	usualSide = 31
	// A picture must be this many kernels wide.
	kernelsAcross = 4
	// A picture is reduced by at most this factor, and to no shorter side than this.
	mostFactor, leastCoarseSide = 8, 160
	// Kernels are judged on a window of this side.
	judgedSide = 192
	// A free-form kernel is cut off if this share of it lies on its border.
	borderShare = 0.02
)

// These come from the photographs that docs/blur.md lists as used for tuning.
const (
	// A free form fits some of the scene too, so a line, or a disk with a faint ring, is taken if its gain is this near.
	lineWithin, diskWithin = 0.04, 0.02
	// The fit of the whole spectrum gives the more exact radius, if it is within this share of the ring's.
	sameRadius = 0.1
	// That fit is made only if the ring's radius has this share of the free form's gain already.
	hopefulShare = 0.8
	// A kernel from a coarser picture must gain this much more, and have this share where the finer one could not reach.
	coarserBy, outerShare = 0.03, 0.15
	// Sharp is a gain that no sharp picture reaches.
	Sharp = 0.17
	// LeastGain is that of every kernel that gave a good result.
	LeastGain = 0.33
)

// Found is the blur that best explains a picture.
type Found struct {
	// Blur has the Kind "estimate" if Kernel is set.
	Blur
	Kernel Picture
	// Gain is the share of the cost of no blur that it saves.
	Gain float64
	// FinestGain is that of the best blur on the picture's own pixels.
	FinestGain float64
	CutOff     bool
	// ShowsRing says that the spectrum shows a disk beyond doubt. In print its gain is low all the same.
	ShowsRing bool
}

// view is a picture that is reduced by some factor.
type view struct {
	Picture
	factor int
	// gain judges a kernel on its pixels by the result.
	gain   func(h Picture) float64
	fitter func() *Fitter
}

func newView(y Picture, factor, side int) view {
	v := view{Picture: binned(y, factor), factor: factor}
	d := newDeblurring(busiest(v.Picture, max(judgedSide, kernelsAcross*side)), 3*side/2)
	v.fitter = sync.OnceValue(func() *Fitter { return NewFitter(v.Picture) })
	unblurred := d.cost(psf.Disk(0))
	v.gain = func(h Picture) float64 { return 1 - d.cost(h)/unblurred }
	return v
}

func (v view) noise() float64 { return noise.Estimate(v.Picture, nil, false).Deviation() }

// LargestSide returns that of the largest kernel which a picture shows.
func LargestSide(shape framework.Shape) int { return (slices.Min(shape)/kernelsAcross - 1) | 1 }

func binned(y Picture, factor int) Picture {
	small := framework.NewArray[float64](y.Shape[0]/factor, y.Shape[1]/factor)
	for row := range small.Shape[0] * factor {
		for col, v := range y.Data[row*y.Shape[1]:][:small.Shape[1]*factor] {
			small.Data[row/factor*small.Shape[1]+col/factor] += v / float64(factor*factor)
		}
	}
	return small
}

// massWithin returns the share of a kernel that lies within some pixels of its centre.
func massWithin(h Picture, reach int) (mass float64) {
	for i, v := range h.Data {
		down, along := i/h.Shape[1]-h.Shape[0]/2, i%h.Shape[1]-h.Shape[1]/2
		if max(down, -down, along, -along) <= reach {
			mass += v
		}
	}
	return mass
}

// Choose finds a free-form kernel of a given side. If that is 0, it also tries the picture at a half, a quarter and so
// on. Unless only a free form is wanted, it takes a disk or a line that deblurs about as well.
func Choose(y Picture, side int, onlyFree bool) Found {
	first := cmp.Or(side, min(usualSide, LargestSide(y.Shape)))
	chosen := newView(y, 1, first)
	best := chosen.choose(first, onlyFree)
	finest := best.Gain
	for factor := 2; side == 0 && best.Kind == "estimate" && slices.Min(y.Shape)/factor >= leastCoarseSide && factor <= mostFactor; factor *= 2 {
		v := newView(y, factor, usualSide)
		next, before := v.choose(usualSide, onlyFree), v.gain(best.on(factor))
		// A kernel that would have fitted on the finer pixels was better found there.
		isWider := massWithin(next.on(factor), usualSide/4) < 1-outerShare && next.Gain > before+coarserBy && !next.CutOff
		if isWider || next.Kind == "disk" || best.Gain < LeastGain && next.Gain > max(before, best.Gain) {
			best, chosen = next, v
		}
	}
	if best.Kind == "estimate" && !onlyFree {
		best = chosen.lineOr(best)
	}
	best.FinestGain = finest
	return best
}

// on returns the kernel on pixels that are some times larger than the picture's.
func (f Found) on(factor int) Picture {
	switch scale := 1 / float64(factor); f.Kind {
	case "disk":
		return psf.Disk(f.Size * scale)
	case "motion":
		return psf.Motion(f.Size*scale, f.Angle)
	default:
		return scaled(f.Kernel, scale)
	}
}

func scaled(h Picture, scale float64) Picture {
	// The zeros keep the ends of a kernel from being taken for unknown.
	side := h.Shape[0] + 2*int(1/scale)
	padded, n := framework.NewArray[float64](side, side), int(math.Ceil(float64(h.Shape[0])*scale))|1
	grid.Pull[float64](grid.Window(padded.Shape, h.Shape, []int{-int(1 / scale), -int(1 / scale)}, grid.Zero)).Apply(padded.Data, h.Data)
	h = resized(padded, n, n, scale)
	kernel.Scale(h.Data, h.Data, 1/kernel.Sum(h.Data))
	return h
}

// choose returns a free form or a disk, in the pixels of the whole picture.
func (v view) choose(side int, onlyFree bool) Found {
	const coarseWindow = 288
	seen := v.Picture
	if v.factor > 1 {
		seen = busiest(seen, coarseWindow)
	}
	h := Kernel(seen, side, v.noise())
	free := Found{Blur: Blur{Kind: "estimate"}, Kernel: scaled(h, float64(v.factor)), Gain: v.gain(h)}
	if free.CutOff = massWithin(h, side/2-1) < 1-borderShare; onlyFree {
		return free
	}
	r, ok := v.fitter().findRing()
	if !ok || r.depth <= clearRing && v.gain(psf.Disk(r.radius)) < hopefulShare*free.Gain {
		return free
	}
	disk := Found{Blur: v.fitter().Fit(Blur{Kind: "disk", Size: math.NaN()}), ShowsRing: r.depth > clearRing}
	if math.Abs(disk.Size/r.radius-1) > sameRadius {
		disk.Size = r.radius
	}
	disk.Gain = v.gain(disk.on(1))
	if disk.Size *= float64(v.factor); disk.ShowsRing || disk.Gain > max(LeastGain, free.Gain-diskWithin) {
		return disk
	}
	return free
}

// lineOr returns a straight motion if that deblurs about as well as a free form.
func (v view) lineOr(free Found) Found {
	line := Found{Blur: v.fitter().Fit(Blur{Kind: "motion", Size: math.NaN(), Angle: math.NaN()})}
	line.Gain = v.gain(line.on(1))
	if line.Size *= float64(v.factor); !line.AtLimit && line.Gain > max(LeastGain, free.Gain-lineWithin) {
		return line
	}
	return free
}

// Explained returns the gain of a free-form kernel, which is quickly found. It is highest if the picture's values are
// in proportion to the light.
func Explained(y Picture) float64 {
	const workingSide, window = 512, 256
	factor := max(1, slices.Min(y.Shape)/workingSide)
	y = busiest(binned(y, factor), window)
	side := min(usualSide, LargestSide(y.Shape))
	v := newView(y, 1, side)
	return v.gain(Kernel(y, side, v.noise()))
}
