package regularizers

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/points"
	"github.com/recon/recon/internal/present/figure"
)

// pointSources says that the scene is points on a smooth sky. It has no formula to minimise, and its own solver.
type pointSources[T framework.Float] struct {
	points.Settings
	// space is that of the part of the unknown which lies under the data.
	space framework.Space
}

// usualThreshold gives empty sky about one false source in 200,000 pixels, at a width of 2.4 pixels.
const usualThreshold = 4.5

func pointsType[T framework.Float]() framework.RegularizerType[T] {
	return framework.RegularizerType[T]{
		Spec: framework.Spec{
			Name: "points", Help: "point sources on a smooth sky, which is fitted and left out of the result; their fluxes are not shrunk",
			Params: []framework.Param{
				{
					Name: "threshold", Kind: framework.Number, Default: usualThreshold, Range: &framework.Range{Min: 2, Max: 1e6},
					Help: "the least flux of a source, in its standard errors",
				},
				{
					Name: "sky_cell", Kind: framework.Int, Range: &framework.Range{Min: 4, Max: math.MaxInt32}, Unit: "pixels",
					Help: "the side of the cells between which the sky is interpolated; by default 8 widths of the blur, and at least 32",
				},
			},
			Outputs: []framework.Output{{Name: "catalog", Help: "a table of the sources' places and fluxes, with their errors"}},
		},
		Constraint: true, // which has no weight
		New: func(args framework.Args[T], in framework.Space) (r framework.Regularizer[T], err error) {
			f := &pointSources[T]{points.Settings{Threshold: args.Number("threshold"), SkyCell: args.Int("sky_cell")}, in}
			if op := args.Operator(); op != nil {
				f.space = in.Window(framework.Window(op))
			}
			return framework.Regularizer[T]{Name: "points", Lambda: 1, Penalty: f}, nil
		},
	}
}

func (f *pointSources[T]) Value([]T) float64             { return 0 }
func (f *pointSources[T]) PointSources() points.Settings { return f.Settings }

// Reach implements framework.Local. The noise and the profile's error are measured over the whole frame.
func (f *pointSources[T]) Reach(int) (int, bool) { return 0, false }

// Workspace counts a dozen arrays of float64.
func (f *pointSources[T]) Workspace() int { return 12 * 8 / kernel.Size[T]() * f.space.Shape.Size() }

// Produce lists the sources within the frame, with the brightest first. Places are the result's indices.
func (f *pointSources[T]) Produce(_ string, solved framework.Solution[T]) (framework.Product, error) {
	shape, names := f.space.Shape, placeNames(f.space)
	sources := slices.DeleteFunc(points.FromTable(kernel.Convert[float64](solved.Latent), len(shape)), func(s points.Source) bool {
		return slices.ContainsFunc(grid.Ascending(len(shape)), func(axis int) bool {
			return s.Place[axis] < -0.5 || s.Place[axis] > float64(shape[axis])-0.5
		})
	})
	slices.SortStableFunc(sources, func(a, b points.Source) int { return cmp.Compare(b.Flux, a.Flux) })
	columns := append(slices.Clone(names), "flux")
	for _, name := range columns[:len(names)+1] {
		columns = append(columns, name+"_error")
	}
	table := figure.Table(append(columns, "misfit", "width"), points.Table(sources))
	table.Places = len(names)
	return table, nil
}

// Doubts stands in for those about the residual, which galaxies and the profile's small errors always leave.
func (f *pointSources[T]) Doubts(latent []T) []string {
	// A source of this significance shows its width to about a tenth, and a width that errs by the second share costs
	// faint sources as much of their flux.
	const bright, tolerable, fewest = 20, 0.05, 5
	var widths []float64
	for _, s := range points.FromTable(kernel.Convert[float64](latent), len(f.space.Shape)) {
		if s.Flux > bright*s.FluxError {
			widths = append(widths, s.Width)
		}
	}
	if slices.Sort(widths); len(widths) < fewest {
		return nil
	}
	// Galaxies and pairs are wider than stars, so the narrower ones speak for a profile that is too narrow.
	verdict, ratio := "wider", widths[len(widths)/4]
	if ratio < 1+tolerable {
		if verdict, ratio = "narrower", widths[len(widths)/2]; ratio > 1-tolerable {
			return nil
		}
	}
	return []string{fmt.Sprintf(`the bright sources are at least %.0f%% %s than the blur, so the faint ones' fluxes are off by as much; `+
		`set fwhm = "auto", or take the kernel from recon psf`, 100*math.Abs(ratio-1), verdict)}
}

// placeNames returns the axes' own names, or else z, y and x for the last of those that have none.
func placeNames(space framework.Space) []string {
	names, spare := make([]string, len(space.Shape)), []string{"x", "y", "z"}
	for axis, a := range slices.Backward(space.Described()) {
		name := a.Name
		if name == "" && space.Color && axis == len(names)-1 {
			name = "color"
		} else if name == "" && len(spare) > 0 {
			name, spare = spare[0], spare[1:]
		}
		if name == "" || slices.Contains(names, name) {
			name = fmt.Sprint("axis_", axis)
		}
		names[axis] = name
	}
	return names
}
