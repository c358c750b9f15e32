package spec

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/regularizers"
)

// Part declares something that a pipeline can name.
type Part struct {
	Role string
	framework.Spec
	// These are as a data term's or a regularizer's type declares them.
	Counts, Labels, PiecewiseSmooth, Constraint bool
	// Shared names the parameters that the pipeline applies for it.
	Shared []string
}

// Builtin returns the built-in parts and the sections.
func Builtin() []Part { return catalogOf(Registry(framework.Registry[float64]{})) }

// The roles.
const (
	RoleOperator    = "operator"
	RoleData        = "data"
	RoleRegularizer = "regularizer"
	RoleStage       = "stage"
	roleSection     = "section"
)

// Registry returns the built-in parts after the extra ones, which so take precedence.
func Registry[T framework.Float](extra framework.Registry[T]) framework.Registry[T] {
	return kernel.Instance[func(framework.Registry[T]) framework.Registry[T]](registries())(extra)
}

//go:noinline
func registries() (single, double any) { return withBuiltin[float32], withBuiltin[float64] }

func withBuiltin[T framework.Float](extra framework.Registry[T]) framework.Registry[T] {
	return framework.Registry[T]{
		Operators:    slices.Concat(extra.Operators, operators.Types[T]()),
		DataTerms:    slices.Concat(extra.DataTerms, dataterms.Types[T]()),
		Regularizers: slices.Concat(extra.Regularizers, regularizers.Types[T]()),
		Stages:       extra.Stages,
	}
}

func catalogOf(r framework.Registry[float64]) (parts []Part) {
	add := func(part Part, shared ...framework.Param) {
		part.Params = slices.Clone(part.Params)
		for _, p := range shared { // a part keeps a parameter of its own that has such a name
			if !slices.ContainsFunc(part.Params, func(own framework.Param) bool { return own.Name == p.Name }) {
				part.Params, part.Shared = append(part.Params, p), append(part.Shared, p.Name)
			}
		}
		parts = append(parts, part)
	}
	for _, t := range r.Operators {
		add(Part{Role: RoleOperator, Spec: t.Spec})
	}
	for _, t := range r.Stages {
		add(Part{Role: RoleStage, Spec: t.Spec})
	}
	for _, t := range r.DataTerms {
		add(Part{Role: RoleData, Spec: t.Spec, Counts: t.Counts, Labels: t.Labels, Constraint: t.Constraint}, weightsParam)
	}
	for _, t := range r.Regularizers {
		part := Part{Role: RoleRegularizer, Spec: t.Spec, PiecewiseSmooth: t.PiecewiseSmooth}
		if t.Constraint {
			add(part, transformParam, centerParam)
		} else {
			add(part, lambdaParam, transformParam, centerParam, penaltyWeightsParam)
		}
	}
	for _, spec := range []framework.Spec{inputSpec(), measurementSpec, componentSpec, unknownSpec, solverSpec(), outputSpec} {
		add(Part{Role: roleSection, Spec: spec})
	}
	return parts
}

func from(least float64) *framework.Range { return &framework.Range{Min: least, Max: math.MaxFloat64} }

var (
	weightsParam = framework.Param{Name: "weights", Kind: framework.Values, AlongData: true, Help: "multiply each entry's term; 0 excludes the entry"}
	lambdaParam  = framework.Param{Name: "lambda", Kind: framework.Number, Range: from(0), Choices: []string{"auto"}, Default: "auto", PerChannel: true,
		Help: `the weight of this term; or a list with one for each channel; or a share that follows the data, as in "0.2 rms", "0.1 peak", "0.1 max", "0.1 norm", "0.01 wiener", "1 laplace" or "2 noise"`}
	centerParam         = framework.Param{Name: "center", Kind: framework.Values, Complex: true, AlongData: true, Help: "a prior mean c: the term then acts on x − c"}
	penaltyWeightsParam = framework.Param{Name: "weights", Kind: framework.Values, AlongData: true, Help: "multiply each entry's term; 0 leaves the entry free"}
	transformParam      = framework.Param{Name: "transform", Kind: framework.Other,
		Help: `an operator B, or a list of them, to act on B x, as in { type = "wavelet" }`}
)

var unknownSpec = framework.Spec{Name: "unknown", Help: "the array to reconstruct", Params: []framework.Param{
	{Name: "shape", Kind: framework.Ints, Range: from(1), Help: "its shape, where that does not follow from the data and the operators"},
}}

var outputSpec = framework.Spec{Name: "output", Help: "where the result goes", Params: slices.Concat([]framework.Param{
	{Name: "path", Kind: framework.Text, Help: "the file; its extension chooses the format"},
	{Name: "bits", Kind: framework.Int, Range: &framework.Range{Min: 8, Max: 64}, Help: "bits for each value: 8 or 16 for whole numbers, 32 or 64 for floats"},
	{Name: "raw", Kind: framework.Bool, Help: "write a picture's values as counts, not as fractions of full scale; by default as the input is read"},
	{Name: "key", Kind: framework.Text, Help: "the array's name in a .mat, .npz or .h5 file"},
	{Name: "part", Kind: framework.Text, Choices: []string{"magnitude", "phase", "real", "imaginary"}, Help: "write this of a complex result; by default the complex values"},
	{Name: ComponentsKey, Kind: framework.Text, Help: `a file for each [[component]], as in "out/{name}.npy"; they add up to the result`},
	{Name: "margin", Kind: framework.Bool, Default: false, Help: "with an open boundary, write the whole unknown, not only the part under the data"},
}, companionParams, ReportParams)}

func solverSpec() framework.Spec {
	return framework.Spec{Name: "solver", Help: "how to solve", Params: []framework.Param{
		{Name: "type", Kind: framework.Text, Default: "auto", Choices: append([]string{"auto"}, solvers.Names()...), Help: "the method"},
		{Name: "tolerance", Kind: framework.Number, Default: solvers.DefaultTolerance, Range: &framework.Range{Max: 0.5},
			Help: "how far, relatively, the objective may be above its minimum; 0 runs to a limit"},
		{Name: "stop", Kind: framework.Text, Choices: []string{"converged", "settled"},
			Help: `"settled" also ends a solve once the result changes by only a small share of its noise; by default "converged"`},
		{Name: "certify", Kind: framework.Bool, Help: "where the problem has a duality gap, go on until that proves the tolerance; otherwise a large one may stop on an estimate"},
		{Name: "max_iterations", Kind: framework.Int, Range: from(1), Help: "by default 20,000, and up to 500,000 for small problems"},
		{Name: "time_limit", Kind: framework.Number, Range: &framework.Range{Max: 1e9, AboveMin: true}, Unit: "s", Help: `stop after this long; text such as "10m" works too`},
		{Name: "tile", Kind: framework.Ints, Range: from(1), Unit: "samples", Help: "solve in tiles of at most this side or shape; by default only a problem that does not fit in memory is tiled"},
		{Name: "tile_margin", Kind: framework.Int, Range: from(1), Unit: "samples", Help: "the overlap on each side of a tile; by default it follows from the parts' reach"},
		{Name: "precision", Kind: framework.Text, Default: "auto", Choices: []string{"auto", "float32", "float64"},
			Help: "auto takes float32 for large problems, unless the tolerance or the values need more"},
		{Name: "criterion", Kind: framework.Text, Choices: []string{"gcv", "discrepancy"},
			Help: "choose an automatic lambda by cross-validation alone, or so that the misfit equals the noise; by default the data decide which criterion holds"},
		{Name: "noise", Kind: framework.Number, Range: &framework.Range{Max: math.MaxFloat64, AboveMin: true}, Unit: "data units",
			Help: "the noise's standard deviation, for a denoiser or for the discrepancy criterion, which it implies; for counts, the root of what one photon adds; by default estimated"},
		{Name: "start", Kind: framework.Values, Complex: true, AlongData: true, Help: "a first estimate of the unknown"},
		{Name: "seed", Kind: framework.Int, Default: 0, Range: from(0), Help: "the seed of every random choice"},
	}}
}

// fileParams are the keys of any table that names a data file.
func fileParams() []framework.Param {
	params := []framework.Param{{Name: "path", Kind: framework.Text, Help: "the file, relative to the pipeline"}}
	kinds := map[string]framework.Kind{"string": framework.Text, "bool": framework.Bool, "int": framework.Int, "ints": framework.Ints}
	for _, doc := range datafile.OptionDocs {
		params = append(params, framework.Param{Name: doc.Name, Kind: kinds[doc.Kind], Help: doc.Help, Choices: doc.Choices})
	}
	return append(params,
		framework.Param{Name: "color", Kind: framework.Bool, Help: "whether the last axis is colour; by default as the file says"},
		framework.Param{Name: "background", Kind: framework.Values, Unit: framework.DataUnits, Choices: []string{"auto"},
			Help: `subtracted first: a number, or an array of the file's shape; "auto" takes the level of the darkest regions`},
		framework.Param{Name: "columns", Kind: framework.Other,
			Help: `keep these indices of the last axis, or those at which two variables agree, as in { where = "tx", equals = "rx" }`},
		framework.Param{Name: "channel", Kind: framework.Int, Range: from(0), Help: "keep this index of the last axis"},
		framework.Param{Name: "crop", Kind: framework.Other, Help: "[start, stop) for each leading axis, as in [[0, 100], [20, 80]]"},
		framework.Param{Name: "bin", Kind: framework.Ints, Range: from(1), Help: "take the mean over blocks of this side, or of one side for each axis"},
		framework.Param{Name: "transpose", Kind: framework.Other, Help: "true reverses the axes but colour; a list gives their new order"},
	)
}

func inputSpec() framework.Spec {
	return framework.Spec{Name: "input", Help: "the measured data", Params: append(fileParams(),
		framework.Param{Name: "ignore_missing", Kind: framework.Bool, Default: false, Help: "exclude entries that are NaN, infinite or empty"},
		framework.Param{Name: "reject_outliers", Kind: framework.Bool, Help: "find isolated hot, dead and cosmic-ray pixels, and exclude them"},
		framework.Param{Name: "saturation", Kind: framework.Number, Choices: []string{"auto"}, Unit: "the file's units",
			Help: `a datum at or above this level says only that the truth is at least as large; "auto" takes the level at which values pile up`},
		framework.Param{Name: "gamma", Kind: framework.Number, Choices: []string{"auto"}, Range: &framework.Range{Min: 1, Max: 3},
			Help: `solve for the light, which is the values to this power, and give the result the picture's curve and range again; "auto" takes 2.2 or 1`},
		framework.Param{Name: "bleaching", Kind: framework.Number, Choices: []string{"auto"}, Range: &framework.Range{Max: 0.5},
			Help: "the share of the light that is lost from each frame to the next, or else from each plane; the result has the first one's brightness"},
		framework.Param{Name: "bleaching_floor", Kind: framework.Number, Help: "the level toward which the data fade, such as the camera's offset; by default it is measured"},
		framework.Param{Name: "exclude_clipped", Kind: framework.Bool, Help: "exclude the samples of traces that a digitiser has clipped, at either end of its range"},
		framework.Param{Name: "remove_drift", Kind: framework.Int, Unit: "samples", Range: from(3), Help: "subtract from each trace its running mean over this many samples"},
		framework.Param{Name: "remove_mean_trace", Kind: framework.Bool, Help: "subtract the mean of all traces, and so the direct wave and all that is flat"},
		framework.Param{Name: "time_gain", Kind: framework.Number, Range: &framework.Range{Max: 4}, Help: "multiply by (t / T) to this power, with T the time of the last sample"},
	)}
}
