package ct

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

// estimated returns what the operator finds in data, and its warnings or its error.
func estimated(args arguments, y array) (found arguments, said string) {
	all := arguments{
		framework.DataKey: func() (array, error) { return y, nil }, framework.WarnKey: func(m string) { said += m },
	}
	maps.Copy(all, args)
	found, err := Types[float64]()[0].Estimate(all, framework.Space{Shape: y.Shape})
	if err != nil {
		said = err.Error()
	}
	return found, said
}

// blobs returns the line integrals of two Gaussians, which are smooth enough to
// fix the centre to a small part of a pixel.
func blobs(g Geometry) array {
	s := plainScan{g, 1, 1, 1, 1, 1}
	y := framework.NewArray[float64](len(g.Angles), g.Columns)
	for i := range y.Data {
		from, along := s.ray(i)
		for _, at := range [][2]float64{{7, -4}, {-3, 9}} {
			miss := ((at[0]-from[0])*along[1] - (at[1]-from[1])*along[0]) / math.Hypot(along[0], along[1])
			y.Data[i] += math.Exp(-miss * miss / 8)
		}
	}
	return y
}

func TestTheCentreOfSmoothViewsIsFoundToATwentiethOfAPixel(t *testing.T) {
	shuffled := evenAngles(90, 180)
	for i := range shuffled {
		shuffled[i] = float64(i*37%90*2 + 250)
	}
	for name, g := range map[string]Geometry{
		"half a turn":           {Angles: evenAngles(90, 180), Center: 33.37},
		"backwards":             {Angles: evenAngles(90, -180), Center: 28.62},
		"in any order":          {Angles: shuffled, Center: 30.11},
		"an odd number in turn": {Angles: evenAngles(75, 360), Center: 27.85},
		"three quarters":        {Angles: evenAngles(90, 270), Center: 34.13},
		"fan": {
			Beam: Fan, Angles: evenAngles(120, 360), Center: 35.63, SourceDistance: 60, DetectorDistance: 80,
		},
		"short fan": {
			Beam: Fan, Angles: evenAngles(116, 232), Center: 34.37, SourceDistance: 60, DetectorDistance: 80,
		},
	} {
		g.Columns = 64
		args := arguments{"angles": row(g.Angles...), "center": "auto", "rings": false}
		if g.Beam == Fan {
			maps.Copy(args, arguments{"geometry": "fan", "source_distance": 60.0, "detector_distance": 80.0})
		}
		if found, said := estimated(args, blobs(g)); said != "" || math.Abs(found.Number("center")-g.Center) > 0.05 {
			t.Errorf("%s: the centre is %v, want %v. %s", name, found["center"], g.Center, said)
		}
	}
}

func TestWithoutHalfATurnTheDetectorsMiddleIsTakenWithAWarning(t *testing.T) {
	for _, angles := range [][]float64{evenAngles(88, 176), evenAngles(7, 180)} {
		g := Geometry{Angles: angles, Columns: 64, Center: 34}
		found, said := estimated(arguments{"angles": row(angles...), "center": "auto"}, blobs(g))
		if found["center"] != 31.5 || !strings.Contains(said, "cannot be found") {
			t.Errorf("%d views: the centre is %v, with the warning %q", len(angles), found["center"], said)
		}
	}
}

func TestViewsAreInterpolatedLinearlyAndHeldAtTheEndsOfAnArc(t *testing.T) {
	sinogram := [][]float64{{1}, {2}, {4}, {8}}
	for arc, wants := range map[float64]map[float64]float64{
		360: {90: 1.5, 157.5: 2.5, 337.5: 6.25, 382.5: 2.75}, 40: {1: 1, 17.5: 2.5, 39: 8},
	} {
		s := Geometry{Angles: evenAngles(4, arc), Columns: 1}.scan()
		c := s.coverage()
		for degrees, want := range wants {
			// The degrees count from half a step before the first view.
			offset := (degrees-arc/8)*math.Pi/180 - c.start
			optest.Close(t, "view", parallelView(s, c, sinogram, offset), []float64{want}, 1e-9)
		}
	}
}

func TestThePeakOfAParabolaIsExactAndOneAtAnEndIsNone(t *testing.T) {
	optest.Close(t, "peak", []float64{peakOf([]float64{-1.69, -0.09, -0.49, -2.89})}, []float64{1.3}, 1e-12)
	if first, last := peakOf([]float64{3, 2, 1}), peakOf([]float64{1, 2, 3}); !math.IsNaN(first) || !math.IsNaN(last) {
		t.Errorf("the peaks are %v and %v", first, last)
	}
}

// rod returns the views of a cylinder on the axis.
func rod(radius, centre float64) array {
	y := framework.NewArray[float64](10, 41)
	for i := range y.Data {
		y.Data[i] = 2 * math.Sqrt(max(0, radius*radius-math.Pow(float64(i%41)-centre, 2)))
	}
	return y
}

func TestTheMarginHoldsACylinderThatIsCutOff(t *testing.T) {
	fan := arguments{"geometry": "fan", "source_distance": 50.0, "detector_distance": 50.0}
	for name, c := range map[string]struct {
		radius float64
		args   arguments
		want   float64
	}{
		"it fits":                     {18, nil, 0},
		"its ends are below a tenth":  {20.05, nil, 0},
		"a tenth more than it needs":  {30, nil, 12}, // 33 − 41/2
		"in coarse voxels":            {30, arguments{"voxel_size": 2.0, "pixel_size": 1.0, "size": 20}, 6},
		"the slices hold it":          {30, arguments{"size": 70}, 0},
		"no more than the detector":   {300, nil, 20},
		"and clear of a fan's source": {30, fan, 8}, // 50/√2 − 6 − 41/2
	} {
		args := arguments{"arc": 180.0, "margin": "auto", "rings": false}
		maps.Copy(args, c.args)
		if found, said := estimated(args, rod(c.radius, 20)); found == nil || found.Number("margin") != c.want {
			t.Errorf("%s: the margin is %v, want %v. %s", name, found["margin"], c.want, said)
		}
	}
	// One end is enough, and the far end of the detector bounds the cylinder.
	for _, centre := range []float64{12, 28} {
		found, _ := estimated(arguments{"arc": 360.0, "margin": "auto", "center": centre}, rod(15, centre))
		if found.Number("margin") != 18 {
			t.Errorf("with the axis at %v, the margin is %v", centre, found["margin"])
		}
	}
}

func TestTheSinogramComesFromRowsAllOverADetectorOrLevelWithAConesSource(t *testing.T) {
	for _, c := range []struct {
		g    Geometry
		want []int
	}{
		{Geometry{Rows: 3}, []int{0, 1, 2}},
		{Geometry{Rows: 32}, []int{1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31}},
		{Geometry{Beam: Cone, Rows: 32, CenterRow: 10}, []int{9, 10, 11}},
		{Geometry{Beam: Cone, Rows: 32, CenterRow: 40}, []int{29, 30, 31}},
		{Geometry{Beam: Cone, Rows: 2, CenterRow: -3}, []int{0, 1}},
	} {
		if got := sampleRows(c.g); !slices.Equal(got, c.want) {
			t.Errorf("%+v: rows %v, want %v", c.g, got, c.want)
		}
	}
	r := optest.Must(newRecording(arguments{}, shaped([]float64{1, math.NaN(), 3, 50, 50, 50, 5, 6, 9}, 1, 3, 3)))
	optest.Close(t, "the rows' mean", r.sinogram([]int{0, 2})[0], []float64{3, 4, 6}, 1e-12)
}

func TestDoubtfulValuesGetAWarningAndSoundOnesNone(t *testing.T) {
	offset := func(share float64) array {
		y := blobs(Geometry{Angles: evenAngles(70, 360), Columns: 64, Center: 31.5})
		for view := range slices.Chunk(y.Data, 64) {
			view[55] -= share
		}
		return y
	}
	level := func(v float64) array { return shaped(slices.Repeat([]float64{v}, 200), 10, 20) }
	for name, c := range map[string]struct {
		args arguments
		y    array
		want string
	}{
		"a rod":               {arguments{}, rod(15, 20), ""},
		"a drifting beam":     {arguments{"flat": row(100)}, level(140), ""},
		"a flat in ones":      {arguments{"flat": row(100)}, level(160), "1.6 times their flat"},
		"counts with a flat":  {arguments{"flat": row(1)}, shadowed(level(1)), ""},
		"a stripe":            {arguments{}, offset(0.2), "offset in every view, by up to 0.2"},
		"a faint stripe":      {arguments{}, offset(0.004), ""},
		"a stripe, kept":      {arguments{"rings": false}, offset(0.2), ""},
		"a stripe, to remove": {arguments{"rings": true}, offset(0.2), ""},
		"dark alone":          {arguments{"dark": row(1)}, level(1), "also need flat"},
		"other columns":       {arguments{"columns": 21}, level(1), "it is 21"},
		"too few keys":        {arguments{"image_key": row(0, 0)}, level(1), "2 values, but there are 10"},
		"a binned key": {
			arguments{"image_key": row(0, 0, 0, 0, 0.5, 1, 1, 1, 1, 1)}, level(1), "frame 4 has 0.5",
		},
	} {
		c.args["arc"] = 360.0
		if _, said := estimated(c.args, c.y); !strings.Contains(said, c.want) || c.want == "" && said != "" {
			t.Errorf("%s: got %q, want %q", name, said, c.want)
		}
	}
}

func TestAnArcIsDividedAmongTheProjectionsAlone(t *testing.T) {
	args := arguments{"arc": 180.0, "image_key": row(3, 0, 0, 3, 0)}
	found, said := estimated(args, framework.NewArray[float64](5, 4, 6))
	if found == nil {
		t.Fatal(said)
	}
	maps.Copy(args, found)
	g := optest.Must(geometryOf(args, nil))
	if !slices.Equal(g.Angles, []float64{0, 60, 120}) || g.Columns != 6 ||
		g.Rows != 4 || g.Center != 2.5 || g.CenterRow != 1.5 {
		t.Errorf("got %+v", g)
	}
}

func TestAnArcThatTheViewsDoNotSpanIsDoubted(t *testing.T) {
	for _, c := range []struct {
		arc, spanned float64
		doubted      bool
	}{{180, 180, false}, {180, 150, true}, {360, 360, false}, {360, 300, true}, {150, 150, false}} {
		g := Geometry{Columns: 48, Center: 24.2, Angles: floats.Span(make([]float64, 90), 0, c.spanned*89/90)}
		_, said := estimated(arguments{"arc": c.arc, "center": g.Center, "rings": false}, blobs(g))
		if strings.Contains(said, "does not lead back") != c.doubted {
			t.Errorf("%+v: it says %q", c, said)
		}
	}
}

func TestAKnownOpenBeamSetsTheWeightsOfCounts(t *testing.T) {
	y := array{Shape: framework.Shape{1, 2}, Data: []float64{50, 20}}
	_, weights, _ := measure(arguments{"flat": array{Shape: framework.Shape{1}, Data: []float64{100}}, openBeamKey: 200.0}, y)
	optest.Close(t, "weights", weights, []float64{0.25, 0.1}, 1e-12)
}
