package nlos

import (
	"fmt"
	"math"

	"github.com/recon/recon/framework"
)

// mostCells bounds the light-cone grid along squared range.
const mostCells = 1 << 16

func confocalType[T framework.Float]() framework.OperatorType[T] {
	width, reach := metres("width", nil, "from the first scan point to the last: one value, or [down the rows, along the columns]"),
		metres("max_range", nil, "the last range to use; by default that of the far plane, half the scan's width to one side")
	width.Kind, reach.Required = framework.Numbers, false
	params := append(timingParams("the wall", 0), width,
		metres("min_depth", nil, "of the volume's nearest plane from the wall; earlier bins are left out"),
		metres("max_depth", nil, "of its farthest plane"),
		metres("depth_step", 0.01, "between the planes"), reach,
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
			g, err := readConfocalGeometry(args)
			if err == nil {
				err = checkScan(out.Shape)
			}
			if err != nil {
				return nil, err
			}
			return framework.Shape{g.depths.count, out.Shape[0], out.Shape[1]}, nil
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
}

func readConfocalGeometry[T framework.Float](args framework.Args[T]) (g confocalGeometry, err error) {
	sides := args.Numbers("width")
	if len(sides) < 1 || len(sides) > 2 {
		return g, framework.BadParam("width", "there are %d values; give one, or two for a scan that is not square", len(sides))
	}
	g = confocalGeometry{sides: [2]float64{sides[0], sides[len(sides)-1]}, power: 4}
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
	if cells := (far*far - near*near) / step; cells > mostCells {
		return g, framework.BadParam("depth_step", "the light-cone grid would have %.3g planes, and the limit is %d; raise depth_step or min_depth", cells, mostCells)
	}
	g.squares = newLadder(near*near, max(far*far, near*near), step)
	return g, nil
}

// confocalAxes places the scanned wall about its centre, and the volume's planes behind it.
func confocalAxes[T framework.Float](args framework.Args[T], _, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
	g, err := readConfocalGeometry(args)
	if err != nil || len(out.Shape) != 3 {
		return nil, nil, err
	}
	wall := func(axis int, name string) framework.Axis {
		side := g.sides[axis]
		return framework.Axis{Name: name, Kind: framework.SpaceAxis, Origin: -side / 2, Step: side / float64(max(1, out.Shape[axis]-1)), Unit: "m"}
	}
	depth := framework.Axis{Name: "depth", Kind: framework.SpaceAxis, Origin: g.depths.first, Step: g.depths.step, Unit: "m"}
	return []framework.Axis{depth, wall(0, "y"), wall(1, "x")}, []framework.Axis{wall(0, "y"), wall(1, "x"), gateAxis(args, g.gate)}, nil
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
	g, err := readConfocalGeometry(args)
	if err == nil {
		err = checkScan(recorded.Shape)
	}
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
