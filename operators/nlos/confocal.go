package nlos

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/recon/recon/framework"
)

// mostCells bounds the light-cone grid along squared range.
const mostCells = 1 << 16

func confocalType[T framework.Float]() framework.OperatorType[T] {
	width, reach := metres("width", nil, "from the first scan point to the last: one value, or [down the rows, along the columns]"),
		metres("max_range", nil, "the last range to use; by default that of the far plane, half the scan's width to one side")
	width.Kind, reach.Required = framework.Numbers, false
	timing, step := timingParams("the wall", 0), metres("depth_step", 0.01, `between the planes; "auto" takes half the range of one bin`)
	step.Choices = []string{"auto"}
	rebin := &timing[len(timing)-1]
	rebin.Kind, rebin.Default, rebin.Choices, rebin.Help = framework.Number, 1.0, []string{"auto"}, rebin.Help+`; "auto" makes it span under half the scan's spacing`
	params := append(slices.Clone(timing), width,
		metres("min_depth", nil, "of the volume's nearest plane from the wall; earlier bins are left out"),
		metres("max_depth", nil, "of its farthest plane"),
		step, reach,
		framework.Param{Name: "surround", Kind: framework.Bool, Default: false, Help: "also solve for what lies beside and behind the volume, so that its light does not gather on the faces"},
		framework.Param{Name: "falloff", Kind: framework.Text, Default: "diffuse", Choices: []string{"diffuse", "retroreflective"}, Help: "light falls as 1/r⁴, or as 1/r²"},
		framework.Param{Name: "compensate", Kind: framework.Bool, Default: false, Help: "undo the fall-off in the data and the model, so that near and far count alike"},
		framework.Param{Name: "dark_counts", Kind: framework.Number, Choices: []string{"auto"}, Range: &framework.Range{Max: math.MaxFloat64},
			Help: `the counts in each recorded bin from the detector and ambient light, which are subtracted; "auto" takes the quietest stretch of time`},
		framework.Param{Name: "mirror", Kind: framework.Bool, Default: false, Help: "draw the pictures with the columns from right to left"},
	)
	return framework.OperatorType[T]{
		Spec: framework.Spec{Name: "nlos_confocal", Help: "confocal non-line-of-sight imaging: a hidden volume in a scanned wall's histograms", Params: params, Outputs: []framework.Output{
			{Name: "projections", Help: "the volume's maxima from the front, the top and the side", Picture: true},
			{Name: "layers", Help: "the front view of the volume's near half, and of its far half", Picture: true},
			{Name: "front", Help: "the largest albedo behind each scan point"},
			{Name: "depth", Help: "the depth of that albedo, in metres; NaN where there is none"},
		}},
		Measure: measureScan[T],
		InShape: func(args framework.Args[T], out framework.Space) (framework.Shape, error) {
			g, err := readConfocalGeometry(args, out.Shape)
			return g.volume(), err
		},
		Axes: confocalAxes[T],
		New:  newConfocal[T],
	}
}

type confocalGeometry struct {
	gate
	depths ladder
	sides  [2]float64 // of the scan, down the rows and along the columns
	reach  float64    // the last range that is used
	// The model falls as 1/r^power, and the data are multiplied by r^compensation.
	power, compensation float64
	// squares is the light-cone grid: cells that are evenly spaced in range².
	squares ladder
	// The volume that is asked for has the scan's rows and columns. The unknown has margin more on each side, and planes in all.
	rows, cols, margin, planes int
}

// planesInBin keeps a tilted surface from showing stripes where it passes from one plane to the next.
const planesInBin = 2

// surroundMargin is the number of voxels on each side of the scan, which clears the faces in O'Toole et al.'s captures.
const surroundMargin = 8

func (g confocalGeometry) volume() framework.Shape {
	return framework.Shape{g.planes, g.rows + 2*g.margin, g.cols + 2*g.margin}
}

func marginOf[T framework.Float](args framework.Args[T]) int {
	if args.Bool("surround") && !args.Simulation() {
		return surroundMargin
	}
	return 0
}

// withSampling returns the arguments with a number for rebin and for depth_step.
func (g confocalGeometry) withSampling(given map[string]any) (map[string]any, error) {
	args := framework.Args[float64](maps.Clone(given))
	bin, rebin := args.Number("bin_width")*rangePerSecond, max(1, args.Number("rebin"), float64(args.Int("rebin")))
	if args.Text("rebin") == "auto" {
		// Depth is resolved about twice as finely as the scan resolves width.
		spacing := min(g.sides[0]/float64(g.rows-1), g.sides[1]/float64(g.cols-1))
		rebin = max(1, min(mostRebin, math.Floor(spacing/2/bin)))
	}
	if rebin != math.Floor(rebin) {
		return nil, framework.BadParam("rebin", `it is %g, but must be a whole number or "auto"`, rebin)
	}
	args["rebin"] = int(rebin)
	if args.Text("depth_step") == "auto" {
		args["depth_step"] = bin * rebin / planesInBin
	}
	return args, nil
}

func readConfocalGeometry[T framework.Float](args framework.Args[T], scan framework.Shape) (g confocalGeometry, err error) {
	if err := checkScan(scan); err != nil {
		return g, err
	}
	sides := args.Numbers("width")
	if len(sides) < 1 || len(sides) > 2 {
		return g, framework.BadParam("width", "there are %d values; give one, or two for a scan that is not square", len(sides))
	}
	g = confocalGeometry{sides: [2]float64{sides[0], sides[len(sides)-1]}, power: 4, rows: scan[0], cols: scan[1], margin: marginOf(args)}
	fine := args.Text("depth_step") == "auto"
	if args, err = g.withSampling(args); err != nil {
		return g, err
	}
	if args.Text("falloff") == "retroreflective" {
		g.power = 2
	}
	if args.Bool("compensate") && !args.Simulation() {
		g.compensation = g.power
	}
	if g.depths, err = readLadder(args, "depth"); err != nil {
		return g, err
	}
	near := g.depths.first - g.depths.step/2
	if near < g.depths.step/2 {
		return g, framework.BadParam("min_depth", "it is %g m, but must be at least depth_step, %g m", g.depths.first, g.depths.step)
	}
	if g.reach = math.Hypot(g.depths.last(), max(g.sides[0], g.sides[1])/2); args.Has("max_range") {
		g.reach = args.Number("max_range")
	}
	if g.reach < g.depths.last()-1e-9 {
		return g, framework.BadParam("max_range", "it is %g m, which would leave the planes up to max_depth unseen; raise it, or lower max_depth", g.reach)
	}
	if g.gate, err = readGate(args, near, g.reach); err != nil {
		return g, err
	}
	// The nearest plane, which is the thinnest in range², spans two cells.
	step, far := g.depths.first*g.depths.step, g.rangeAt(float64(g.bins))+tailSigmas*g.sigma
	if fine {
		step *= planesInBin // the bins resolve no more
	}
	if cells := (far*far - near*near) / step; cells > mostCells {
		return g, framework.BadParam("depth_step", "the light-cone grid would have %.3g planes, and the limit is %d; raise depth_step or min_depth", cells, mostCells)
	}
	g.squares, g.planes = newLadder(near*near, max(far*far, near*near), step), g.depths.count
	if g.margin > 0 {
		g.planes = newLadder(g.depths.first, g.reach, g.depths.step).count
	}
	return g, nil
}

// confocalAxes places the scanned wall about its centre, and the volume's planes behind it.
func confocalAxes[T framework.Float](args framework.Args[T], _, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
	g, err := readConfocalGeometry(args, out.Shape)
	if err != nil {
		return nil, nil, err
	}
	wall := func(axis int, name string) framework.Axis {
		side := g.sides[axis]
		return framework.Axis{Name: name, Kind: framework.SpaceAxis, Origin: -side / 2, Step: side / float64(max(1, out.Shape[axis]-1)), Unit: "m"}
	}
	depth := framework.Axis{Name: "depth", Kind: framework.SpaceAxis, Origin: g.depths.first, Step: g.depths.step, Unit: "m"}
	y, x, beside := wall(0, "y"), wall(1, "x"), -float64(g.margin)
	return []framework.Axis{depth, y.Resampled(beside, 1), x.Resampled(beside, 1)}, []framework.Axis{y, x, gateAxis(args, g.gate)}, nil
}

func checkScan(shape framework.Shape) error {
	if len(shape) != 3 || shape[0] < 2 || shape[1] < 2 {
		return fmt.Errorf("the input has shape %v, but a scan is (rows, columns, time bins), with at least 2 rows and 2 columns", shape)
	}
	return nil
}

// gain returns the factor on a bin's data.
func (g confocalGeometry) gain(bin int) float64 {
	return math.Pow(g.rangeAt(float64(bin)+0.5), g.compensation)
}

// measureScan keeps the bins that the volume can light, which leaves out the wall's own return.
func measureScan[T framework.Float](args framework.Args[T], recorded framework.Array[T]) (y framework.Array[T], weights []T, err error) {
	g, err := readConfocalGeometry(args, recorded.Shape)
	if err != nil {
		return y, nil, err
	}
	bins := recorded.Shape[2]
	if g.recordedRange(bins) < g.depths.last() {
		return y, nil, pastLastBin("max_depth", g.depths.last(), g.gate, recorded.Shape)
	}
	if bins < g.end() {
		return y, nil, pastLastBin("max_range", g.reach, g.gate, recorded.Shape)
	}
	y = framework.NewArray[T](recorded.Shape[0], recorded.Shape[1], g.bins)
	gains, dark := make([]float64, g.bins), float64(g.rebin)*darkLevel(args, recorded)
	for bin := range gains {
		gains[bin] = g.gain(bin)
	}
	forEach(recorded.Shape[:2].Size(), func(point int) {
		for bin, gain := range gains {
			y.Data[point*g.bins+bin] = T(gain * (count(g.gate, recorded.Data[point*bins:], bin) - dark))
		}
	})
	return y, nil, nil
}
