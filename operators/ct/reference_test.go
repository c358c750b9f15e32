package ct

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

// plainScan restates the package's geometry in the user's unit of length, one ray at a time.
type plainScan struct {
	Geometry
	pixel, voxel         float64
	depth, height, width int
}

func (s plainScan) operator() framework.Operator[float64] {
	return optest.Must(New[float64](optest.Space(s.depth, s.height, s.width), s.Geometry))
}

func (s plainScan) detectorRows() int {
	if s.Beam == Cone {
		return s.Rows
	}
	return s.depth
}

// voxelAt returns the centre of a voxel.
func (s plainScan) voxelAt(i int) (x, y, z float64) {
	centred := func(index, n int) float64 { return s.voxel * (float64(index) - float64(n-1)/2) }
	return centred(i%s.width, s.width), -centred(i/s.width%s.height, s.height), centred(i/s.width/s.height, s.depth)
}

// ray returns a point on the ray to a datum, and its direction.
func (s plainScan) ray(datum int) (from, along [3]float64) {
	row, column := datum/s.Columns%s.detectorRows(), datum%s.Columns
	sin, cos := math.Sincos(s.Angles[datum/s.Columns/s.detectorRows()] * math.Pi / 180)
	u, z := (float64(column)-s.Center)*s.pixel, s.voxel*(float64(row)-float64(s.depth-1)/2)
	if s.Beam == Parallel {
		return [3]float64{u * cos, u * sin, z}, [3]float64{-sin, cos, 0}
	}
	from = [3]float64{s.SourceDistance * sin, -s.SourceDistance * cos, z}
	along = [3]float64{u*cos - s.DetectorDistance*sin, u*sin + s.DetectorDistance*cos, 0}
	if s.Beam == Cone {
		from[2], along[2] = 0, (float64(row)-s.CenterRow)*s.pixel
	}
	return from, along
}

func hat(distance float64) float64 { return max(0, 1-math.Abs(distance)) }

// joseph interpolates linearly where each ray crosses the rows or the columns of x.
func (s plainScan) joseph(x []float64) []float64 {
	y := make([]float64, len(s.Angles)*s.detectorRows()*s.Columns)
	for datum := range y {
		from, along := s.ray(datum)
		main := 1
		if math.Abs(along[0]) > math.Abs(along[1]) {
			main = 0
		}
		for i, v := range x {
			var at [3]float64
			at[0], at[1], at[2] = s.voxelAt(i)
			weight, t := s.voxel*floats.Norm(along[:], 2)/math.Abs(along[main]), (at[main]-from[main])/along[main]
			for axis := range at {
				weight *= hat((from[axis] + t*along[axis] - at[axis]) / s.voxel)
			}
			y[datum] += weight * v
		}
	}
	return y
}

func TestTheProjectorIsJosephsRayByRay(t *testing.T) {
	angles := []float64{0, 17, 43, 90, 131, 200, 268, -52}
	fan := Geometry{
		Beam: Fan, Angles: angles, Columns: 15, Center: 6.4, SourceDistance: 30, DetectorDistance: 45, PixelSize: 3,
	}
	cone := fan
	cone.Beam, cone.Rows, cone.CenterRow, cone.VoxelSize, cone.Angles = Cone, 5, 1.7, 1.1, evenAngles(53, 357)
	for name, s := range map[string]plainScan{
		"in voxels":         {Geometry{Angles: angles, Columns: 12, Center: 6.2}, 1, 1, 2, 7, 9},
		"with a voxel size": {Geometry{Angles: angles, Columns: 12, Center: 5, VoxelSize: 0.3}, 0.3, 0.3, 1, 9, 7},
		"with a pixel size": {Geometry{Angles: angles, Columns: 12, Center: 5, PixelSize: 4}, 4, 4, 1, 8, 8},
		"with both": {
			Geometry{Angles: angles, Columns: 9, Center: 3.3, PixelSize: 0.7, VoxelSize: 0.4}, 0.7, 0.4, 1, 10, 11,
		},
		"a fan's own voxels": {fan, 3, 2, 2, 9, 10},
		"cone":               {cone, 3, 1.1, 4, 9, 18},
	} {
		x := optest.Random[float64](1, s.depth, s.height, s.width).Data
		optest.Close(t, name, optest.Apply(s.operator(), x), s.joseph(x), 1e-9)
	}
}

func TestWithoutSizesAFanCountsInVoxels(t *testing.T) {
	g := Geometry{Beam: Fan, Angles: []float64{0}, Columns: 5, Center: 2, SourceDistance: 20, DetectorDistance: 40}
	y := optest.Apply(optest.Must(New[float64](optest.Space(7, 7), g)), slices.Repeat([]float64{1}, 49))
	optest.Close(t, "the central ray", y[2:3], []float64{7}, 1e-12)
}

// filtered returns a row after Feldkamp's weights and Shepp and Logan's filter, at any detector index.
// Each end of the row is continued, and falls to zero over 8 pixels.
func (s plainScan) filtered(row []float64, height float64, index int) (sum float64) {
	spacing := s.pixel
	if s.Beam != Parallel {
		spacing *= s.SourceDistance / s.DetectorDistance
	}
	for k := -8; k < len(row)+8; k++ {
		inside := max(0, min(len(row)-1, k))
		v := row[inside] * (1 + math.Cos(math.Pi*float64(k-inside)/8)) / 2
		if s.Beam != Parallel {
			v *= s.DetectorDistance / floats.Norm([]float64{
				s.DetectorDistance, (float64(inside) - s.Center) * s.pixel, height,
			}, 2)
		}
		sum += v * 2 / (math.Pi * math.Pi * spacing * float64(1-4*(index-k)*(index-k)))
	}
	return sum
}

// backProjected is filtered back-projection for even views that measure each line equally often.
func (s plainScan) backProjected(y []float64) []float64 {
	volume, rows := make([]float64, s.depth*s.height*s.width), s.detectorRows()
	for i := range volume {
		px, py, pz := s.voxelAt(i)
		for view, angle := range s.Angles {
			sin, cos := math.Sincos(angle * math.Pi / 180)
			magnification, weight, level := 1.0, math.Pi/float64(len(s.Angles)), float64(i/s.width/s.height)
			if s.Beam != Parallel {
				depth := s.SourceDistance + py*cos - px*sin
				magnification, weight = s.DetectorDistance/depth, weight*optest.Square(s.SourceDistance/depth)
			}
			if s.Beam == Cone {
				level = s.CenterRow + pz*magnification/s.pixel
			}
			at := s.Center + (px*cos+py*sin)*magnification/s.pixel
			for row := int(level); row <= min(rows-1, int(level)+1); row++ {
				height := 0.0
				if s.Beam == Cone {
					height = (float64(row) - s.CenterRow) * s.pixel
				}
				for k := int(math.Floor(at)); k <= int(math.Floor(at))+1; k++ {
					value := s.filtered(y[(view*rows+row)*s.Columns:][:s.Columns], height, k)
					volume[i] += weight * hat(level-float64(row)) * hat(at-float64(k)) * value
				}
			}
		}
	}
	return volume
}

func TestTheInverseIsFeldkampsFormulaVoxelByVoxel(t *testing.T) {
	fan := Geometry{
		Beam: Fan, Angles: evenAngles(19, 360), Columns: 12, Center: 5.5, SourceDistance: 20,
		DetectorDistance: 30, PixelSize: 2, VoxelSize: 1.5,
	}
	cone := fan
	cone.Beam, cone.Rows, cone.CenterRow = Cone, 9, 3.6
	for name, s := range map[string]plainScan{
		"half a turn": {
			Geometry{
				Angles: evenAngles(9, 180), Columns: 10, Center: 4.1, PixelSize: 0.5, VoxelSize: 0.4,
			}, 0.5, 0.4, 2, 7, 9,
		},
		"a turn":                {Geometry{Angles: evenAngles(9, -360), Columns: 10, Center: 4.5}, 1, 1, 1, 9, 8},
		"far past the detector": {Geometry{Angles: evenAngles(5, 180), Columns: 16, Center: 7.5}, 1, 1, 1, 2, 40},
		"fan":                   {fan, 2, 1.5, 2, 6, 7},
		"cone":                  {cone, 2, 1.5, 3, 6, 7},
	} {
		op := s.operator()
		x, y := optest.Random[float64](1, op.InShape()...).Data, optest.Random[float64](2, op.OutShape()...).Data
		optest.Must(0, framework.InverseOf(op)(x, y))
		optest.Close(t, name, x, s.backProjected(y), 1e-9)
	}
}

func TestTheRaysThatMeasureALineShareItsWeight(t *testing.T) {
	const step = 10 * math.Pi / 180
	// The outer rays are half a step from the central one, so each ray's opposite is a view's.
	short := Geometry{
		Beam: Fan, Angles: evenAngles(22, 220), Columns: 3, Center: 1, SourceDistance: 5,
		DetectorDistance: 1 / math.Tan(step/2),
	}
	weights := append(redundancyWeights[float64](short.scan()), make([]float64, 3*(36-22))...)
	for i, w := range weights[:3*22] {
		view, k := i/3, i%3
		optest.Close(t, "short scan", []float64{w + weights[3*((view+18-(k-1))%36)+2-k]}, []float64{step}, 1e-9)
	}
	// The first view is 5 degrees into a rise of 15, and its opposite is at full weight.
	optest.Close(t, "first view", weights[1:2], []float64{step * 0.25 / 1.25}, 1e-9)

	offset := Geometry{Angles: evenAngles(36, 360), Columns: 40, Center: 6}
	weights = redundancyWeights[float64](offset.scan())
	for k, w := range weights[:40] {
		if k <= 12 {
			w += weights[18*40+12-k]
		}
		optest.Close(t, "offset axis", []float64{w}, []float64{step}, 1e-9)
	}
	if !slices.IsSorted(weights[:13]) || weights[0] > 0.05*step || weights[2] > 0.45*step {
		t.Errorf("the weights do not rise smoothly from the detector's near end: %.3f", weights[:13])
	}
}

func TestEachViewCoversHalfTheWayToItsNeighbours(t *testing.T) {
	for name, c := range map[string]struct {
		angles, shares    []float64
		start, span, step float64
	}{
		"unordered, across zero": {
			[]float64{10, 340, 30, 0}, []float64{15, 55.0 / 3, 55.0 / 3, 15}, 340 - 25.0/3, 200.0 / 3, 50.0 / 3,
		},
		"a view twice":       {[]float64{0, 120, 240, 360}, []float64{60, 120, 120, 60}, -60, 360, 120},
		"a gap of 2.4 steps": {[]float64{0, 75, 105, 180}, []float64{127.5, 52.5, 52.5, 127.5}, -90, 360, 90},
		"a gap of 3 steps":   {[]float64{0, 60, 120, 180}, []float64{60, 60, 60, 60}, -30, 240, 60},
	} {
		got := Geometry{Angles: c.angles}.scan().coverage()
		all := append([]float64{got.start, got.span, got.step}, got.share...)
		floats.Scale(180/math.Pi, all)
		optest.Close(t, name, all, append([]float64{c.start, c.span, c.step}, c.shares...), 1e-9)
	}
}

func TestTheNormBoundIsNotFarAboveTheNorm(t *testing.T) {
	for name, g := range geometries(16, 9) {
		op := optest.Must(New[float64](optest.Space(10, 10), g))
		var svd mat.SVD
		svd.Factorize(optest.Dense(op), mat.SVDNone)
		if ratio := optest.Must(framework.Norm(op)) / svd.Values(nil)[0]; ratio < 1 || ratio > 4 {
			t.Errorf("%s: the bound is %.2f times the norm", name, ratio)
		}
	}
}

func TestTheGainFollowsTheEnergyOfAWavesProjections(t *testing.T) {
	const side = 48
	for _, g := range []Geometry{
		{Angles: evenAngles(150, 180), Columns: 70, Center: 34.5},
		{Angles: evenAngles(301, 360), Columns: 140, Center: 69.5, PixelSize: 1.5, VoxelSize: 3},
	} {
		op := optest.Must(newOperator[float64](optest.Space(side, side), g))
		for _, index := range []int{4, 8} {
			frequency, wave := 2*math.Pi*float64(index)/side, make([]float64, side*side)
			for i := range wave {
				x, y := float64(i%side)-23.5, float64(i/side)-23.5
				wave[i] = math.Cos(frequency*x) * math.Exp(-(x*x+y*y)/200)
			}
			// The gain also holds a single view's, which dense views do not add.
			single := optest.Square(max(1, g.VoxelSize)) / op.footprint() * side
			y, spectrum := optest.Apply(op, wave), op.Spectrum(framework.Fourier, framework.Shape{side, side}).Data
			energy := floats.Dot(y, y) / floats.Dot(wave, wave)
			if ratio := (spectrum[index] - single) / energy; ratio < 0.9 || ratio > 1.3 {
				t.Errorf("%d views, frequency %.2f: the gain is %.2f times the energy", len(g.Angles), frequency, ratio)
			}
			// A detector row has the same wave at the pitch of its own pixels.
			got := []float64{spectrum[index*side], op.gain()(frequency)}
			optest.Close(t, "along columns and on the detector", got,
				[]float64{spectrum[index], spectrum[index]}, 1e-12)
		}
	}
}

func TestTheSampleIsTheSlicesLevelWithTheSource(t *testing.T) {
	fan := Geometry{
		Beam: Fan, Angles: evenAngles(5, 360), Columns: 8, Center: 3, SourceDistance: 30, DetectorDistance: 40,
	}
	cone := fan
	cone.Beam, cone.Rows, cone.CenterRow = Cone, 20, 5.4
	high := cone
	high.CenterRow = 19
	for _, c := range []struct {
		g                     Geometry
		entries, depth, first int
	}{{fan, 1, 4, 8}, {fan, 6 * 40, 6, 7}, {cone, 1, 4, 4}, {high, 1, 4, 16}, {fan, 10 * 40, 10, 5}} {
		whole := optest.Must(newOperator[float64](optest.Space(20, 6, 6), c.g))
		whole.margin = 1
		sample, start := whole.sample(c.entries)
		corner, window := framework.Window(sample)
		if !slices.Equal(start, []int{0, c.first, 0}) || !slices.Equal(corner, []int{0, 1, 1}) ||
			!window.Equal(framework.Shape{c.depth, 4, 4}) {
			t.Fatalf("%+v: the sample starts at %v, and shows %v from %v", c, start, window, corner)
		}
		x := optest.Random[float64](1, c.depth, 6, 6).Data
		want := optest.Apply(optest.Must(New[float64](optest.Space(c.depth, 6, 6), fan)), x)
		optest.Close(t, "the sample's projections", optest.Apply(sample, x), want, 1e-12)
	}
	if sample, _ := optest.Must(newOperator[float64](optest.Space(20, 6, 6), fan)).sample(11 * 40); sample != nil {
		t.Error("more than half of the slices were taken for a sample")
	}
}
