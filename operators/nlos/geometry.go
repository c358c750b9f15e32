package nlos

import (
	"maps"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
)

// This file holds what the operators of a scanned wall share.

// geometry is a hidden volume, and the part of the histograms that it lights.
type geometry struct {
	volume
	gate
	reach float64 // the last range that is used
	// The model falls as 1/r^power, and the data are multiplied by r^compensation.
	power, compensation float64
	// isFine says that the planes lie closer than the bins resolve.
	isFine   bool
	response response
}

// planesInBin keeps a tilted surface from showing stripes where it passes from one plane to the next.
const planesInBin = 2

func wallParams() []framework.Param {
	reach := metres(
		"max_range",
		nil,
		"the last range to use, which is half the light's path; by default that of the far plane, half the scan's width to one side",
	)
	timing := timingParams("the wall", 0)
	step := metres("depth_step", 0.01, `between the planes; "auto" takes half the range of one bin`)
	reach.Required, step.Choices = false, []string{"auto"}
	rebin := &timing[len(timing)-1]
	rebin.Kind = framework.Number
	rebin.Default = 1.0
	rebin.Choices = []string{"auto"}
	rebin.Help += `; "auto" makes it span under half the scan's spacing`
	return append(
		timing,
		metres("min_depth", nil, "of the volume's nearest plane from the wall; earlier bins are left out"),
		metres("max_depth", nil, "of its farthest plane"),
		step,
		reach,
		framework.Param{
			Name:    "surround",
			Kind:    framework.Bool,
			Default: false,
			Help:    "also solve for what lies beside and behind the volume, so that its light does not gather on the faces",
		},
		framework.Param{
			Name:    "falloff",
			Kind:    framework.Text,
			Default: "diffuse",
			Choices: []string{"diffuse", "retroreflective"},
			Help:    "light falls as 1/r⁴, or as 1/r²",
		},
		framework.Param{
			Name:    "compensate",
			Kind:    framework.Bool,
			Default: false,
			Help:    "undo the fall-off in the data and the model, so that near and far count alike",
		},
		framework.Param{
			Name:    "dark_counts",
			Kind:    framework.Number,
			Choices: []string{"auto"},
			Range:   &framework.Range{Max: math.MaxFloat64},
			Help:    `the counts in each recorded bin from the detector and ambient light, which are subtracted; "auto" takes the quietest stretch of time`,
		},
		framework.Param{
			Name: "response",
			Kind: framework.Values,
			Help: "what becomes of a pulse, in recorded bins from no delay on: (bins), or with its spread about the middle scan point (rows, columns, bins)",
		},
		framework.Param{
			Name:    "deconvolve",
			Kind:    framework.Bool,
			Default: false,
			Help:    "take the response out of the data by a Wiener filter, instead of modelling it; that is quicker, and forgives an inexact one",
		},
		framework.Param{
			Name:  "spot_width",
			Kind:  framework.Number,
			Unit:  "m",
			Range: &framework.Range{Max: 1000},
			Help:  "of the spot that scans the wall, at half maximum",
		},
		framework.Param{Name: "inverse", Kind: framework.Text, Choices: []string{lightCone, migration, phasorField},
			Help: `the method of the standard image, from which the solve then starts; [solver] type = "direct" stops there`},
		framework.Param{
			Name:    "mirror",
			Kind:    framework.Bool,
			Default: false,
			Help:    "draw the pictures with the columns from right to left",
		},
	)
}

func wallSpec(name, help string, params []framework.Param) framework.Spec {
	return framework.Spec{Name: name, Help: help, Params: params, Outputs: []framework.Output{
		{Name: "projections", Help: "the volume's maxima from the front, the top and the side", Picture: true},
		{Name: "layers", Help: "the front view of the volume's near half, and of its far half", Picture: true},
		{Name: "front", Help: "the largest albedo behind each point of the wall"},
		{Name: "depth", Help: "the depth of that albedo, in metres; NaN where there is none"},
	}, LeadingAxes: []string{"laser x", "laser y", "laser", "sensor x", "sensor y", "sensor"}}
}

// withSampling returns the arguments with a number for rebin and for depth_step.
func withSampling[T framework.Float](given framework.Args[T], v volume) (framework.Args[T], error) {
	args := maps.Clone(given)
	bin, rebin := args.Number("bin_width")*rangePerSecond, max(1, args.Number("rebin"), float64(args.Int("rebin")))
	if args.Text("rebin") == "auto" {
		// Depth is resolved about twice as finely as the scan resolves width.
		rebin = max(1, min(mostRebin, math.Floor(min(v.pitch(0), v.pitch(1))/2/bin)))
	}
	if rebin != math.Floor(rebin) {
		return nil, framework.BadParam("rebin", `it is %g, but must be a whole number or "auto"`, rebin)
	}
	if args.Text("depth_step") == "auto" {
		args["depth_step"] = bin * rebin / planesInBin
	}
	args["rebin"] = int(rebin)
	if args.Followed() {
		args["rebin"] = 1
	}
	return args, nil
}

// readGeometry completes a volume that has its rows and columns. The laser's and the sensor's points lie up to so far
// to one side of its centre.
func readGeometry[T framework.Float](args framework.Args[T], v volume, aside [2]float64) (g geometry, err error) {
	g = geometry{volume: v, power: 4, isFine: args.Text("depth_step") == "auto"}
	g.margin, g.mirror = marginOf(args), args.Bool("mirror")
	if args, err = withSampling(args, v); err != nil {
		return g, err
	}
	if args.Text("falloff") == "retroreflective" {
		g.power = 2
	}
	if args.Bool("compensate") && !args.Simulation() && !args.Followed() {
		g.compensation = g.power
	}
	if g.depths, err = readLadder(args, "depth"); err != nil {
		return g, err
	}
	if g.near() < g.depths.step/2 {
		return g, framework.BadParam(
			"min_depth",
			"it is %g m, but must be at least depth_step, %g m",
			g.depths.first,
			g.depths.step,
		)
	}
	half := max(g.sides[0], g.sides[1]) / 2
	usual := (math.Hypot(g.depths.last(), max(half, aside[0])) + math.Hypot(g.depths.last(), max(half, aside[1]))) / 2
	g.reach = usual
	if args.Has("max_range") {
		g.reach = args.Number("max_range")
	}
	if g.reach < g.depths.last()-1e-9 {
		return g, framework.BadParam(
			"max_range",
			"it is %g m, which would leave the planes up to max_depth unseen; raise it, or lower max_depth",
			g.reach,
		)
	}
	if g.gate, err = readGate(args, g.near(), g.reach); err != nil {
		return g, err
	}
	g.planes = g.depths.count
	if g.margin > 0 {
		farthest := g.reach
		if args.Has("response") || args.Followed() { // whose delay takes up the rest
			farthest = min(farthest, usual)
		}
		g.planes = newLadder(g.depths.first, farthest, g.depths.step).count
	}
	g.response, err = readResponse(args, g.gate)
	return g, err
}

// near returns the depth at which the first plane begins.
func (g geometry) near() float64 { return g.depths.first - g.depths.step/2 }

// gain returns the factor on a bin's data.
func (g geometry) gain(bin int) float64 {
	return math.Pow(g.rangeAt(float64(bin)+0.5), g.compensation)
}

// estimateReach returns a max_range that holds the light which a response or a later operator delays, and that the
// recording has.
func estimateReach[T framework.Float](args framework.Args[T], g geometry, bins int) float64 {
	// Nothing is known of a later operator's delay.
	const followedReach = 1.5
	reach := g.reach + g.response.median*g.width/float64(g.rebin)
	if args.Followed() {
		reach *= followedReach
	}
	return max(g.depths.last(), min(reach, g.recordedRange(bins-g.response.lead-1)))
}

// measure keeps the bins that the volume can light, which leaves out the wall's own return. Each histogram may come
// some recorded bins late. Pitches are as for newHidden.
func measure[T framework.Float](
	args framework.Args[T],
	g geometry,
	recorded framework.Array[T],
	pitches, delays []float64,
) (y framework.Array[T], weights []T, err error) {
	if !g.response.isUndone {
		return cutGate(args, g, recorded, delays)
	}
	plain := g
	plain.compensation = 0
	if y, weights, err = cutGate(args, plain, recorded, delays); err != nil {
		return y, nil, err
	}
	blurs, err := blursOf[T](g.response, y.Shape, pitches)
	if err != nil {
		return y, nil, err
	}
	sharp := filled(framework.Observation[T]{Data: y.Data, Weights: weights}, y.Shape)
	err = unblur(sharp.Data, blurs)
	for i, v := range y.Data {
		if arrays.Finite(float64(v)) {
			y.Data[i] = max(0, sharp.Data[i]) * T(g.gain(i%g.bins))
		}
	}
	return y, weights, err
}

func cutGate[T framework.Float](
	args framework.Args[T],
	g geometry,
	recorded framework.Array[T],
	delays []float64,
) (y framework.Array[T], weights []T, err error) {
	last := len(recorded.Shape) - 1
	bins, points := recorded.Shape[last], recorded.Shape[:last]
	usable := bins - g.response.lead
	if delays != nil {
		usable -= int(slices.Min(delays))
	}
	if g.recordedRange(usable) < g.depths.last() {
		return y, nil, pastLastBin("max_depth", g.depths.last(), g.gate, recorded.Shape, usable)
	}
	if usable < g.end() {
		return y, nil, pastLastBin("max_range", g.reach, g.gate, recorded.Shape, usable)
	}
	y = framework.NewArray[T](append(slices.Clone(points), g.bins)...)
	gains, dark := make([]float64, g.bins), float64(g.rebin)*darkLevel(args, recorded)
	for bin := range gains {
		gains[bin] = g.gain(bin)
	}
	if delays != nil {
		weights = make([]T, len(y.Data))
	}
	forEach(points.Size(), func(point int) {
		own, later, part := g.gate, g.gate, 0.0
		own.skip += g.response.lead
		if delays != nil {
			own.skip, part = own.skip+int(math.Floor(delays[point])), delays[point]-math.Floor(delays[point])
			later.skip = own.skip + 1
		}
		for bin, gain := range gains {
			if first := own.skip + bin*g.rebin; delays != nil && (first < 0 || first+g.rebin >= bins) {
				continue
			}
			photons := count(own, recorded.Data[point*bins:], bin)
			if delays != nil {
				photons, weights[point*g.bins+bin] = (1-part)*photons+part*count(later, recorded.Data[point*bins:], bin), 1
			}
			y.Data[point*g.bins+bin] = T(gain * (photons - dark))
		}
	})
	if !slices.Contains(weights, 0) {
		weights = nil
	}
	return y, weights, nil
}
