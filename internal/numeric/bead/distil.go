package bead

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/points"
)

// Options are those of Distil. Each list is nil, or has an entry for each axis.
type Options struct {
	// Size is the kernel's, which is made odd, and Nodes that of a grid from the first pixel to the last.
	Size, Nodes []int
	// Diameters are a bead's, in pixels.
	Diameters []float64
}

// Distilled is what a field of points shows.
type Distilled struct {
	// Kernels has one for each node, with odd sides and a sum of 1.
	Kernels []Picture
	// Widths are the middle one's, at half its peak.
	Widths []float64
	// Support is about the number of points that each node rests on.
	Support []float64
	// These count the points that were used, and those left out.
	Used, Saturated, AtEdge, Unlike int
	// Noise is the deviation of a kernel's entries over its peak.
	Noise float64
}

const (
	// A point is fitted, and must be alone, within this many widths of its centre.
	coreWidths = 2.5
	// A kernel reaches this many widths in a plane, and twice as far in a stack, where it has a cone.
	reachWidths = 8
	// At most so many points are averaged, which leaves a twentieth of their noise.
	mostUsed = 400
	// On a grid, points are judged once the nodes have parted. So many rounds follow.
	roundsToPart, laterRounds = 4, 7
)

// Distil finds the points of a picture that has NaN where it is unknown, and fits their common shape.
func Distil(y Picture, opt Options) (d Distilled, err error) {
	f, err := newField(y, opt)
	if err != nil {
		return d, err
	}
	first := 0
	if len(f.kernels) > 1 {
		first = roundsToPart
	}
	for round := range first + laterRounds {
		f.render()
		f.fitSky()
		f.fitSpots()
		if round >= first {
			f.rejectUnlike()
		}
		f.fitKernels()
	}
	d = f.account()
	for _, h := range f.levelled(opt.Size == nil) {
		floats.Scale(1/slices.Max(h.Data), h.Data)
		// Shifting a sharp core rings a little, which is no lobe.
		kernel.Clamp(h.Data, h.Data, -(Lobe-1)*d.Noise, math.Inf(1))
		ClearNoise(h, d.Noise)
		if opt.Diameters != nil {
			if h, err = Shrink(h, opt.Diameters); err != nil {
				return d, err
			}
		}
		if opt.Size != nil {
			h = Reframed(h, odd(opt.Size))
		}
		floats.Scale(1/floats.Sum(h.Data), h.Data)
		d.Kernels = append(d.Kernels, h)
	}
	middle := d.Kernels[len(d.Kernels)/2]
	d.Widths = widthsAt(middle, grid.Unravel(floats.MaxIdx(middle.Data), middle.Shape))
	return d, nil
}

func odd(sides []int) (shape framework.Shape) {
	for _, n := range sides {
		shape = append(shape, n|1)
	}
	return shape
}

// Reframed returns a kernel of odd sides that is cut or padded to others.
func Reframed(h Picture, shape framework.Shape) Picture {
	start, framed := make([]int, len(shape)), framework.NewArray[float64](shape...)
	for axis, n := range shape {
		start[axis] = (h.Shape[axis] - n) / 2
	}
	grid.Pull[float64](grid.Window(shape, h.Shape, start, grid.Zero)).Apply(framed.Data, h.Data)
	return framed
}

// ErrNoPoint says that a picture has none to use.
var ErrNoPoint = errors.New("it shows no bead or star that is well above the noise, unsaturated and clear of the edges")

// newField finds the points and a first kernel.
func newField(y Picture, opt Options) (*field, error) {
	const skyCell = 64
	f := &field{data: Picture{Shape: y.Shape, Data: slices.Clone(y.Data)}, known: make([]float64, len(y.Data))}
	largest := math.Inf(-1)
	for i, v := range y.Data {
		if f.data.Data[i] = 0; arrays.Finite(v) {
			f.data.Data[i], f.known[i], largest = v, 1, max(largest, v)
		}
	}
	if size := kernel.MaxAbs(f.data.Data); size > 0 { // so that no square leaves the range of floats
		floats.Scale(1/size, f.data.Data)
	}
	meshOf := func(side int) points.Mesh {
		sides := arrays.Ones(len(y.Shape))
		for axis := max(0, len(sides)-2); axis < len(sides); axis++ {
			sides[axis] = side
		}
		return points.NewMesh(y.Shape, sides)
	}
	f.sky = meshOf(skyCell).Sky(f.data.Data, f.known)
	f.residual = Picture{Shape: y.Shape, Data: make([]float64, len(y.Data))}
	f.render()
	f.noise = max(lowerDeviation(f.residual.Data), 1e-6*slices.Max(f.residual.Data))
	// Without noise, the pixels about a point's centre may be equal too.
	isNoisy := f.noise > 1e-5*slices.Max(f.residual.Data)
	spots := findSpots(f.residual, func(i int) bool { return isNoisy && y.Data[i] == largest })
	if len(spots) > 0 && len(typical(spots)) == 0 {
		return nil, fmt.Errorf("%w: all %d peaks are saturated", ErrNoPoint, len(spots))
	}
	if len(typical(spots)) == 0 {
		return nil, ErrNoPoint
	}
	f.setSizes(typical(spots), pitchOf(spots), opt.Size)
	f.mesh, f.spots = meshOf(max(skyCell, 2*f.box[len(f.box)-1])), separate(spots, f.core, f.reach)
	if f.nodes = opt.Nodes; f.nodes == nil {
		f.nodes = arrays.Ones(len(y.Shape))
	}
	count, near := 0, slices.Clone(f.core)
	for axis := range near {
		near[axis] /= 2
	}
	for _, s := range f.spots {
		s.blend = f.blendAt(s.place)
		switch {
		case s.verdict != used:
		case !isInside(s.pixel(), near, y.Shape):
			s.verdict = atEdge
		case count == mostUsed:
			s.verdict = spare
		default:
			count++
		}
	}
	if count == 0 {
		return nil, ErrNoPoint
	}
	f.start(typical(f.spots))
	return f, nil
}

// setSizes keeps the boxes of a regular array apart, as a fit could give a point's light to its neighbours' kernels.
func (f *field) setSizes(typical []*spot, pitch float64, given []int) {
	widths := make([][]float64, len(f.data.Shape))
	for _, s := range typical {
		for axis, width := range widthsAt(f.residual, s.pixel()) {
			widths[axis] = append(widths[axis], width)
		}
	}
	for axis, n := range f.data.Shape {
		width := arrays.Median(widths[axis])
		reach := min(n/2, int(math.Ceil(reachWidths*width))*max(1, len(widths)-1))
		if len(widths) == 2 {
			reach = min(reach, max(int(math.Ceil(coreWidths*width)), int(min(float64(n), pitch/2))))
		}
		if given != nil {
			reach = max(reach, given[axis]/2) // as the level is found beyond the light
		}
		f.reach, f.core = append(f.reach, reach), append(f.core, min(reach, int(math.Ceil(coreWidths*width))))
		f.box = append(f.box, 2*reach+1)
	}
}

// start takes the median of a few points, which their neighbours do not move.
func (f *field) start(typical []*spot) {
	const few = 9
	// Clumps are the brightest, and hardly wider.
	byWidth := slices.SortedFunc(slices.Values(typical), func(a, b *spot) int { return cmp.Compare(a.variance, b.variance) })
	widest := byWidth[max(len(byWidth)/2, min(few, len(byWidth))-1)].variance
	typical = slices.DeleteFunc(typical, func(s *spot) bool { return s.variance > widest })
	var cutouts, known [][]float64
	for _, s := range typical[:min(few, len(typical))] {
		own := f.aligned(f.residual, s, f.box)
		floats.Scale(1/s.height, own)
		cutouts, known = append(cutouts, own), append(known, f.nearestTo(s))
	}
	h := framework.NewArray[float64](f.box...)
	for i := range h.Data {
		values := make([]float64, 0, few)
		for k, own := range cutouts {
			if known[k][i] > 0 {
				values = append(values, own[i])
			}
		}
		if slices.Sort(values); len(values) > 0 {
			h.Data[i] = values[(len(values)-1)/2]
		}
	}
	for range f.nodes.Size() {
		f.kernels = append(f.kernels, Picture{Shape: f.box, Data: slices.Clone(h.Data)})
	}
	for _, s := range f.spots {
		s.flux = s.height
	}
}

// nearestTo is 1 on the known pixels of a point's box that lie nearer to it than to any other. In a regular array of
// points, the median would keep the neighbours.
func (f *field) nearestTo(s *spot) []float64 {
	known := f.cut(f.known, s, f.box)
	for _, other := range f.spots {
		if other == s || !s.isWithin(other, f.box) {
			continue
		}
		apart := floats.SubTo(make([]float64, len(f.box)), other.place, s.place)
		for i := range known {
			var toward float64
			for axis, rest := len(f.box)-1, i; axis >= 0; axis, rest = axis-1, rest/f.box[axis] {
				toward += (float64(rest%f.box[axis]-f.reach[axis]) - apart[axis]/2) * apart[axis]
			}
			if toward > 0 {
				known[i] = 0
			}
		}
	}
	return known
}

func (f *field) account() Distilled {
	d := Distilled{Support: make([]float64, len(f.kernels))}
	var precision float64
	for _, s := range f.spots {
		if count := map[verdict]*int{used: &d.Used, saturated: &d.Saturated, atEdge: &d.AtEdge, unlike: &d.Unlike}[s.verdict]; count != nil {
			*count++
		}
		if s.verdict == used {
			floats.Add(d.Support, s.blend)
			precision += s.flux * s.flux / float64(len(f.kernels))
		}
	}
	d.Noise = f.noise / math.Sqrt(precision) / slices.Max(f.kernels[len(f.kernels)/2].Data)
	return d
}
