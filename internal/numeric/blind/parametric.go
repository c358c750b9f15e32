package blind

import (
	"cmp"
	"math"
	"slices"

	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/parallel"
)

// Blur is a parametric one, with how well it explains a picture's spectrum.
type Blur struct {
	// Kind is "gaussian", "disk" or "motion", and Size its sigma, radius or length, in pixels.
	Kind string
	Size float64
	// Angle is the motion's, in degrees anticlockwise.
	Angle  float64
	Misfit float64
	// AtLimit says that the size is the least or the largest that can be found.
	AtLimit bool
}

// Fitter fits blurs to one picture.
type Fitter struct {
	spectrum
	// About fewBins of the bins are enough to rank a grid of candidates.
	bins, few []bin
}

const fewBins = 700

// NewFitter takes a picture whose sides are at least LeastSide.
func NewFitter(y Picture) *Fitter {
	short := min(y.Shape[0], y.Shape[1])
	side := min(512, max(min(short, 128), short/2)) / 16 * 16
	s := newSpectrum(y, side)
	f := &Fitter{spectrum: s, bins: s.bins()}
	for i := 0; i < len(f.bins); i += 1 + len(f.bins)/fewBins {
		f.few = append(f.few, f.bins[i])
	}
	return f
}

// gain returns a blur's squared transfer function, as the tiles' taper smooths it.
func (f *Fitter) gain(blur Blur) func(*bin) float64 {
	// The taper's autocorrelation at the blur's width scales the ripple.
	ripple := func(width float64) float64 { return math.Exp(-square(math.Pi*width/float64(f.side)) * 2 / 3) }
	pixel := func(b *bin) float64 { return math.Exp(-square(math.Pi*b.radius) / 3) }
	switch blur.Kind {
	case "disk":
		depth := ripple(2 * blur.Size)
		return func(b *bin) float64 {
			x := 2 * math.Pi * blur.Size * b.radius
			return pixel(b) * (depth*square(2*math.J1(x)/x) + (1-depth)/(1+math.Pi/4*x*x*x))
		}
	case "motion":
		depth := ripple(blur.Size)
		sin, cos := math.Sincos(blur.Angle * math.Pi / 180)
		return func(b *bin) float64 {
			x := math.Pi*blur.Size*math.Abs(b.along*cos-b.down*sin) + 1e-9
			return pixel(b) * (depth*square(math.Sin(x)/x) + (1-depth)/(1+2*x*x))
		}
	}
	return func(b *bin) float64 { return math.Exp(-square(2 * math.Pi * blur.Size * b.radius)) }
}

// best scores some blurs, and returns them with the best first.
func (f *Fitter) best(bins []bin, blurs []Blur) []Blur {
	parallel.Each(len(blurs), math.MaxInt32, func(i int) { blurs[i].Misfit = misfit(bins, f.gain(blurs[i])) })
	slices.SortStableFunc(blurs, func(a, b Blur) int { return cmp.Compare(a.Misfit, b.Misfit) })
	return blurs
}

// Unblurred returns the misfit of no blur.
func (f *Fitter) Unblurred() float64 { return misfit(f.bins, f.gain(Blur{})) }

// Fit completes a blur, whose Size or Angle is NaN where it is unknown.
func (f *Fitter) Fit(known Blur) Blur {
	const ratio, refinements, finalists = 1.05, 4, 8
	least, most := 0.3, float64(f.side)/24
	switch known.Kind {
	case "disk":
		least, most = 1, float64(f.side)/6
	case "motion":
		least, most = 2, float64(f.side)/3
	}
	var blurs []Blur
	seeksSize, seeksAngle := math.IsNaN(known.Size), math.IsNaN(known.Angle)
	switch {
	case seeksAngle && seeksSize:
		blurs = f.motionCandidates(most)
	case seeksAngle:
		for angle := 0.0; angle < 180; angle += 2 {
			blurs = append(blurs, Blur{Kind: known.Kind, Size: known.Size, Angle: angle})
		}
	default:
		for size := least; size < most; size *= ratio {
			blurs = append(blurs, Blur{Kind: known.Kind, Size: size, Angle: known.Angle})
		}
	}
	found := f.best(f.bins, f.best(f.few, blurs)[:finalists])[0]
	for k := range 2 * refinements {
		step, around := math.Pow(0.5, float64(k/2)), []Blur(nil)
		for _, way := range []float64{-step, step} {
			if seeksSize {
				around = append(around, Blur{Kind: found.Kind, Size: max(least, min(most, found.Size*math.Pow(ratio, way))), Angle: found.Angle})
			}
			if seeksAngle { // which moves the path's ends by up to half a pixel
				around = append(around, Blur{Kind: found.Kind, Size: found.Size, Angle: found.Angle + way*180/math.Pi/found.Size})
			}
		}
		if next := f.best(f.bins, around)[0]; next.Misfit < found.Misfit {
			found = next
		}
	}
	if found.AtLimit = seeksSize && (found.Size < least*ratio || found.Size > most/ratio); seeksAngle {
		found.Angle = math.Remainder(found.Angle, 180)
	}
	return found
}

// motionCandidates returns a coarse grid of paths, and those at which the cepstrum is lowest: the zeros of a path's transfer function put a trough there.
func (f *Fitter) motionCandidates(longest float64) (blurs []Blur) {
	const troughs = 24
	for length := 2.5; length < longest; length *= 1.4 {
		for angle := 0.0; angle < 180; angle += 15 {
			blurs = append(blurs, Blur{Kind: "motion", Size: length, Angle: angle})
		}
	}
	logs, origin := make([]float64, len(f.power)), make([]float64, len(f.power))
	for i, p := range f.power {
		logs[i] = math.Log(p)
	}
	// Filtering an impulse by an even spectrum gives that spectrum's inverse transform.
	shape := []int{f.side, f.side}
	plan := fft.Fourier[float64](shape, []int{0, 1})
	origin[0] = 1
	plan.Filter(fft.Whole(origin), fft.Whole(origin), plan.Arrange(logs, shape, nil), nil)
	var paths []Blur
	for down := 0; down <= int(longest); down++ {
		for along := -int(longest); along <= int(longest); along++ {
			if length := math.Hypot(float64(down), float64(along)); length >= 3 && length <= longest && (down > 0 || along > 0) {
				depth := origin[down*f.side+(along+f.side)%f.side] * math.Sqrt(length)
				paths = append(paths, Blur{Kind: "motion", Size: length, Angle: math.Atan2(-float64(down), float64(along)) * 180 / math.Pi, Misfit: depth})
			}
		}
	}
	slices.SortStableFunc(paths, func(a, b Blur) int { return cmp.Compare(a.Misfit, b.Misfit) })
	return append(blurs, paths[:troughs]...)
}
