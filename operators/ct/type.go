package ct

import (
	"cmp"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/units"
)

// Types returns the operator that pipelines name "ct".
func Types[T framework.Float]() []framework.OperatorType[T] {
	positive, count := &framework.Range{Max: math.MaxFloat64, AboveMin: true}, &framework.Range{Min: 1, Max: mostSide}
	anything := &framework.Range{Min: -math.MaxFloat64, Max: math.MaxFloat64}
	return []framework.OperatorType[T]{{
		Spec: framework.Spec{Name: "ct", Help: "X-ray tomography: line integrals of shape (angles, [rows,] columns), or counts if there is a flat", Params: []framework.Param{
			{Name: "angles", Kind: framework.Values, Unit: "degrees", Help: "one for each frame; by default those of a Data Exchange or NXtomo file"},
			{Name: "arc", Kind: framework.Number, Unit: "degrees", Range: anything, Help: "in place of angles: the views start at 0 and divide this arc evenly, as in 180 or 360"},
			{Name: "angle_unit", Kind: framework.Text, Choices: []string{"degrees", "radians"}, Help: "that of angles; by default what their table's header says, or else degrees, with a check that they are"},
			{Name: "center", Kind: framework.Number, Default: "auto", Choices: []string{"auto"}, Range: anything, Help: "the detector index on which the axis of rotation falls, counted from 0"},
			{Name: "geometry", Kind: framework.Text, Default: "parallel", Choices: []string{"parallel", "fan", "cone"}, Help: "the beam; a fan and a cone meet a flat detector"},
			{Name: "source_distance", Kind: framework.Number, Range: positive, Help: "from the source to the axis; all lengths are in one unit of your choice"},
			{Name: "detector_distance", Kind: framework.Number, Range: positive, Help: "from the source to the detector"},
			{Name: "pixel_size", Kind: framework.Number, Range: positive, Help: "the detector's pitch; by default 1"},
			{Name: "voxel_size", Kind: framework.Number, Range: positive, Help: "by default a detector pixel as seen at the axis; with either size, the result is attenuation for each unit of length"},
			{Name: "center_row", Kind: framework.Number, Range: anything, Help: "cone: the detector row that is level with the source; by default the middle"},
			{Name: "size", Kind: framework.Int, Unit: "voxels", Range: count, Help: "the side of a slice; by default the number of columns"},
			{Name: "margin", Kind: framework.Number, Default: "auto", Choices: []string{"auto"}, Unit: "voxels", Range: &framework.Range{Max: mostSide},
				Help: "solve for a rim of this width too, for an object that is wider than the detector"},
			{Name: "flat", Kind: framework.Values, Unit: framework.DataUnits, AlongData: true, Help: "frames of the open beam, or a number; the data are then counts; by default the file's"},
			{Name: "dark", Kind: framework.Values, Unit: framework.DataUnits, AlongData: true, Help: "frames without the beam, or a number; by default the file's, or 0"},
			{Name: "image_key", Kind: framework.Values, Help: "for each frame, 0 if it is a projection, 1 a flat, 2 a dark and 3 invalid; by default an NXtomo file's"},
			{Name: "rings", Kind: framework.Bool, Help: "subtract each detector pixel's offset, which draws a ring; by default for counts, and not for line integrals"},
			{Name: "columns", Kind: framework.Int, Range: count, Help: "the detector's, in a simulation; by default the side of a slice"},
			{Name: "rows", Kind: framework.Int, Range: count, Help: "a cone's detector's, in a simulation; by default the number of slices"},
		}},
		Estimate: estimate[T], Measure: measure[T], InShape: inShape[T], Axes: describeAxes[T], New: fromArgs[T],
	}}
}

const mostSide = 1 << 16

func beamOf[T framework.Float](args framework.Args[T]) Beam {
	return map[string]Beam{"fan": Fan, "cone": Cone}[args.Text("geometry")]
}

// geometryOf takes the detector's size from the unknown's shape, unless the arguments have it.
func geometryOf[T framework.Float](args framework.Args[T], in framework.Shape) (g Geometry, err error) {
	g = Geometry{
		Beam: beamOf(args), Columns: args.Int("columns"), Rows: args.Int("rows"), PixelSize: args.Number("pixel_size"), VoxelSize: args.Number("voxel_size"),
		SourceDistance: args.Number("source_distance"), DetectorDistance: args.Number("detector_distance"),
	}
	if len(in) >= 2 {
		g.Columns, g.Rows = cmp.Or(g.Columns, in[len(in)-1]-2*int(args.Number("margin"))), cmp.Or(g.Rows, in[:len(in)-2].Size())
	}
	g.Center, g.CenterRow = float64(g.Columns-1)/2, float64(g.Rows-1)/2
	if center, given := args["center"].(float64); given {
		g.Center = center
	}
	if args.Has("center_row") {
		g.CenterRow = args.Number("center_row")
	}
	g.Angles, err = degreesOf(args)
	return g, err
}

// degreesOf returns the angles of the projections.
func degreesOf[T framework.Float](args framework.Args[T]) (degrees []float64, err error) {
	if args.Array("angles").Data == nil {
		return nil, framework.BadParam("angles", "there are none; give one for each view, or with data an arc that they divide evenly, as in arc = 180")
	}
	given, unit, err := anglesOf(args)
	if err != nil {
		return nil, err
	}
	views, err := framesOf(args, len(given), projectionKey)
	if err != nil || views == nil {
		return nil, err
	}
	for _, frame := range views {
		degrees = append(degrees, float64(given[frame]))
	}
	// Fewer views than this within 2π degrees may be meant so. Radians are not expected to span more turns than mostTurns.
	const certainFrom, mostTurns, rounding = 10, 20, 1.01
	switch span := slices.Max(degrees) - slices.Min(degrees); {
	case unit == "radians":
		if steps := span / float64(len(degrees)); span > mostTurns*turn && steps < 1.5 {
			args.Warn(`the angles span %.4g radians, which is %.0f turns; if they are degrees, leave out angle_unit`, span, span/turn)
		}
		kernel.Scale(degrees, degrees, 180/math.Pi)
	case unit != "" || len(degrees) == 1 || !(span <= rounding*turn):
	case span == 0:
		return nil, framework.BadParam("angles", "all %d are %v, so the object was seen from one side only", len(degrees), degrees[0])
	case len(degrees) >= certainFrom:
		return nil, framework.BadParam("angles", `they span only %.4g degrees, so they are probably radians; say angle_unit = "radians", or "degrees" if the scan is that short`, span)
	default:
		args.Warn(`the angles span only %.4g degrees; if they are radians, say angle_unit = "radians"`, span)
	}
	return degrees, nil
}

func sideOf[T framework.Float](args framework.Args[T], g Geometry) int {
	return cmp.Or(args.Int("size"), g.Columns)
}

func inShape[T framework.Float](args framework.Args[T], out framework.Space) (framework.Shape, error) {
	if err := checkRank(out, beamOf(args), "data", "(angles, [rows,] columns)"); err != nil {
		return nil, err
	}
	last := len(out.Shape) - 1
	side := sideOf(args, Geometry{Columns: out.Shape[last]}) + 2*int(args.Number("margin"))
	shape := append(slices.Clone(out.Shape[1:last]), side, side)
	if g, err := geometryOf(args, shape); err == nil && g.Beam == Cone && g.check() == nil {
		shape[0] = max(1, int(math.Round(float64(shape[0])*g.scan().footprint())))
	}
	return shape, nil
}

func describeAxes[T framework.Float](args framework.Args[T], in, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
	if len(in.Shape) != len(out.Shape) || len(in.Shape) < 2 || len(in.Shape) > 3 || in.Color {
		return nil, nil, nil // New reports it
	}
	outAxes = slices.Delete([]framework.Axis{{Name: "view"}, {Name: "detector row"}, {Name: "detector column"}}, 1, 4-len(out.Shape))
	for axis := 1; axis < len(outAxes); axis++ {
		if a := out.Axis(axis); units.IsLength(a.Unit) && a.Unit != "inch" { // dots to the inch are a printer's
			outAxes[axis].Step, outAxes[axis].Unit = math.Abs(a.Step), a.Unit
		}
	}
	voxel, slice := voxelAxes(args, in.Shape, outAxes[len(outAxes)-1], outAxes[1])
	for _, name := range []string{"z", "y", "x"}[3-len(in.Shape):] {
		a := voxel
		if name == "z" {
			a = slice
		}
		a.Name, a.Kind = name, framework.SpaceAxis
		inAxes = append(inAxes, a)
	}
	return inAxes, outAxes, nil
}

// voxelAxes returns the result's steps within a slice and between slices. They are in the unit of the detector's file if
// that states its pixels' size and the pipeline states no other, and otherwise in the pipeline's own.
func voxelAxes[T framework.Float](args framework.Args[T], in framework.Shape, column, row framework.Axis) (voxel, slice framework.Axis) {
	const sameSize = 0.02 // as files and people round
	g, err := geometryOf(args, in)
	if err != nil || g.check() != nil {
		return voxel, slice
	}
	pixel, size := g.sizes()
	switch {
	case column.Step > 0 && g.PixelSize == 0 && g.VoxelSize == 0:
		voxel = framework.Axis{Step: size * column.Step, Unit: column.Unit}
	case column.Step > 0 && math.Abs(pixel/column.Step-1) < sameSize:
		voxel = framework.Axis{Step: size, Unit: column.Unit}
	case g.PixelSize != 0 || g.VoxelSize != 0:
		voxel.Step = size
	}
	if slice = voxel; g.Beam == Parallel && voxel.Unit != "" && row.Step > 0 {
		slice = row
	}
	return voxel, slice
}

func fromArgs[T framework.Float](args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
	if args.Simulation() && args.Has("flat") {
		args.Warn("a simulation gives line integrals, not counts; leave out flat and dark to reconstruct them")
	}
	g, err := geometryOf(args, in.Shape)
	if err != nil {
		return nil, err
	}
	op, err := newOperator[T](in, g)
	if err != nil {
		return nil, err
	}
	// A shape that [unknown] gives is written whole.
	if margin := int(args.Number("margin")); op.width == sideOf(args, g)+2*margin && op.height == op.width {
		op.margin = margin
	}
	return op, nil
}
