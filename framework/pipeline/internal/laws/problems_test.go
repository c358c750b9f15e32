package laws

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/plugins"
)

// TestMain also serves the built-in operators, as the plugin "same".
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) == "recon-plugin-same" {
		plugins.Serve(plugins.Plugin{Float32: operators.Types[float32](), Float64: operators.Types[float64]()})
		syscall.Exit(0)
	}
	m.Run()
}

// example has what a part needs beyond its declaration. A part that needs nothing has no entry.
type example struct {
	keys, tables string
	scene        framework.Shape
	penalty      string
	// behind is an operator with which a regularizer is tried too, and needs one without which it is refused.
	behind, needs string
	// isItsOwnData says that the scene is taken for the recording, as the operator cannot simulate one.
	isItsOwnData bool
	// counts says that it takes only those. hasOwnAxes says that each axis has a meaning, so [input] must undo a
	// transposition.
	counts, hasOwnAxes bool
}

const (
	pulse   = "frequency = 30, dt = 0.004"
	sparse  = "{type = 'l1'}"
	fixedL1 = "{type = 'l1', lambda = '0.05 max'}, {type = 'nonnegative'}"
)

var examples = map[string]example{
	"operator.blur":                {keys: "sigma = 1.5"},
	"operator.convolution":         {keys: "kernel = [[1, 2, 1], [2, 5, 3], [1, 3, 0]], normalize = true, boundary = 'open'"},
	"operator.difference":          {hasOwnAxes: true},
	"operator.downsample":          {keys: "factor = 2"},
	"operator.mask":                {keys: "path = 'kept.npy'"},
	"operator.matrix":              {keys: "path = 'matrix.npy'", scene: []int{12, 40}, penalty: sparse, hasOwnAxes: true},
	"operator.sum":                 {keys: "of = [{type = 'blur', sigma = 1}, [{type = 'blur', sigma = 2}, {type = 'mask', path = 0.5}]]"},
	"operator.stack":               {keys: "of = [{type = 'blur', sigma = 1}, {type = 'blur', sigma = 2}]", hasOwnAxes: true},
	"operator.adjoint":             {keys: "of = {type = 'downsample', factor = 2}"},
	"operator.crop":                {keys: "ranges = [[2, 62], [2, 62]]"},
	"operator.reshape":             {keys: "shape = [32, -1]", tables: "unknown.shape = [24, 32]", scene: []int{24, 32}, hasOwnAxes: true},
	"operator.real_part":           {isItsOwnData: true},
	"operator.microscope":          {keys: "na = 1.2, wavelength = 5e-7, voxel_size = [1.5e-7, 1.5e-7]"},
	"operator.varying_convolution": {keys: "kernels = [[[[0, 1, 0], [1, 4, 1], [0, 1, 0]], [[1, 2, 1], [2, 5, 3], [1, 3, 0]]], [[[1, 1, 1], [1, 1, 1], [1, 1, 1]], [[0, 0, 0], [1, 2, 1], [0, 0, 0]]]], normalize = true", hasOwnAxes: true},
	"operator.deskew":              {keys: "angle = 30, step = 1e-7, pixel_size = 1e-7", scene: []int{6, 24, 40}, hasOwnAxes: true},
	"regularizer.points":           {needs: "{type = 'blur', sigma = 1.5}"},
	"operator.ct":                  {keys: "angles = 'angles.npy'", scene: []int{32, 32}, hasOwnAxes: true},
	"operator.mri":                 {scene: []int{32, 32}, hasOwnAxes: true},
	"operator.seismic_wavelet":     {keys: pulse, scene: []int{12, 128}, penalty: sparse, hasOwnAxes: true},
	"operator.seismic_impedance":   {keys: pulse + ", background = 3000, gain = '100 data'", scene: []int{12, 128}, isItsOwnData: true, hasOwnAxes: true},
	"operator.layer_difference":    {keys: "guide = 'kept.npy'", tables: "unknown.shape = [24, 32]", scene: []int{24, 32}, penalty: sparse, hasOwnAxes: true},
	"operator.focusing":            {keys: "pitch = 5e-4, velocity = 6000, frequency = 5e6, dt = 4e-8", scene: []int{12, 64}, penalty: fixedL1, hasOwnAxes: true},
	"operator.nlos_confocal": {
		keys:  "width = 0.5, bin_width = 2e-10, min_depth = 0.3, max_depth = 0.5, depth_step = 0.04",
		scene: []int{6, 8, 8}, penalty: fixedL1, hasOwnAxes: true,
	},
	"operator.nlos_transient": {
		keys:  "laser = [0, 0, 0], sensor = [[0.2, 0.2, 0], [-0.2, 0.2, 0], [0.1, -0.2, 0], [-0.2, -0.1, 0]], voxels = 4, bin_width = 2e-10, min_depth = 0.3, max_depth = 0.5, depth_step = 0.04",
		scene: []int{6, 4, 4}, penalty: fixedL1, hasOwnAxes: true,
	},
	"operator.seismic_radon": {
		keys:  "offsets = [0, 100, 200, 350, 500], moveout = [-0.02, 0.04], curves = 7, dt = 0.002",
		scene: []int{7, 64}, penalty: fixedL1, hasOwnAxes: true,
	},
	"operator.seismic_prestack": {
		keys:  pulse + ", angles = [0, 15, 30], background = [[3000], [1500], [2.2]], gain = '100 data'",
		scene: []int{3, 4, 128}, isItsOwnData: true, hasOwnAxes: true,
	},
	"operator.nlos_edge": {
		keys:  "bin_width = 2e-10, min_distance = 1, max_distance = 2, distance_step = 0.25, min_height = 0.5, max_height = 1, height_step = 0.5",
		scene: []int{10, 6}, penalty: fixedL1, counts: true, hasOwnAxes: true,
	},
	"operator.rain_showers": {keys: "threshold = '50 data'", scene: []int{40, 5}, penalty: "{type = 'l1', lambda = 0.1}", isItsOwnData: true, counts: true, hasOwnAxes: true},
	"data.ball":             {keys: "radius = '1.3 data'"},
	"regularizer.simplex":   {hasOwnAxes: true},
	"data.huber":            {keys: "delta = '0.05 data'"},
	"regularizer.patches":   {behind: "{type = 'mask', path = 'kept.npy'}", scene: []int{96, 96}},
	"regularizer.group":     {keys: "axis = -1", hasOwnAxes: true},
	"regularizer.log_tv":    {keys: "delta = '0.2 data'"},
	"regularizer.box":       {keys: "min = '0.1 data', max = '0.8 data'"},
	"regularizer.graph":     {keys: "edges = 'grid', lambda = '0.05 data'", scene: []int{24, 24}},
	"regularizer.swagger":   {keys: "structure = 'neighborhood', radius = 1, lambda = 0.5", scene: []int{24, 24}},
	"regularizer.elasso":    {keys: "structure = 'neighborhood', radius = 1, lambda = 0.1", scene: []int{24, 24}},
	"regularizer.ssr":       {keys: "lambda = 1", scene: []int{24, 24}, hasOwnAxes: true},
	"regularizer.ln_tv":     {keys: "radius = 2, lambda = 0.5"},
}

// problem is a pipeline around one part, in a folder with its data.
type problem struct {
	*testing.T
	example
	name, automatic  string // the part, and any assignment of "auto" to one of its keys
	dir              string
	operators, terms string
	y                framework.Array[float64]
	space            framework.Space // of y
}

// fewParts are those of a short run, as under the race detector, where all of them would take ten minutes.
var fewParts = []string{"operator.blur", "operator.ct", "data.poisson", "regularizer.tv"}

// everyPart tests a problem for each part of some roles, and again with each of its keys that takes "auto".
func everyPart(t *testing.T, test func(p *problem, set ...string), roles ...string) {
	for _, part := range pipeline.Catalog() {
		name := part.Role + "." + part.Name
		if !slices.Contains(roles, part.Role) || testing.Short() && !slices.Contains(fewParts, name) {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := newProblem(t, part, "")
			test(p)
			if p.behind != "" {
				t.Run("behind", func(t *testing.T) { test(newProblem(t, part, p.behind)) })
			}
			for _, param := range part.Params {
				if !slices.Contains(param.Choices, "auto") || param.Default == "auto" || param.Name == "lambda" {
					continue
				}
				set := map[string]string{"operator": "operator.0.", "regularizer": "regularizer.0.", "data": "data."}[part.Role] + param.Name + "=auto"
				if _, err := p.run(p.y, 1, set); err == nil { // or else it does not suit the example's other keys
					t.Run(param.Name, func(t *testing.T) { own := *p; own.T, own.automatic = t, set; test(&own, set) })
				}
			}
		})
	}
}

func newProblem(t *testing.T, part pipeline.Part, operators string) *problem {
	p := &problem{T: t, name: part.Role + "." + part.Name, dir: t.TempDir(), operators: operators}
	p.example = examples[p.name]
	own := "{" + strings.TrimSuffix("type = '"+part.Name+"', "+p.keys, ", ") + "}"
	p.terms = "regularizer = [" + cmp.Or(p.penalty, "{type = 'tv'}") + "]\n" + p.tables
	switch part.Role {
	case "operator":
		p.operators = own
	case "data":
		p.terms += "\ndata = " + own
	default:
		p.terms, p.operators = "regularizer = ["+own+"]", cmp.Or(p.operators, p.needs)
	}
	if p.scene == nil {
		p.scene = framework.Shape{64, 64}
	}
	kept, angles := optest.Random[float64](2, p.scene...), framework.NewArray[float64](45)
	for i, v := range transposed(kept).Data { // so that a square mask is symmetric
		kept.Data[i] = float64(min(1, max(0, int(v+kept.Data[i]+2.5))))
	}
	floats.Span(angles.Data, 0, 176)
	p.write("kept.npy", kept, nil)
	p.write("angles.npy", angles, nil)
	p.write("matrix.npy", optest.Random[float64](3, 30, 12), nil)
	p.record(part)
	return p
}

// record makes the data of boxes on a dark ground.
func (p *problem) record(part pipeline.Part) {
	p.y, p.space = framework.NewArray[float64](p.scene...), framework.Space{Shape: p.scene}
	rng := random.New(1)
	for range 12 {
		level, start := 0.2+0.8*rng.Float64(), grid.Unravel(rng.IntN(len(p.y.Data)), p.scene)
		for i := range p.y.Data {
			inside := true
			for axis, at := range grid.Unravel(i, p.scene) {
				n := p.scene[axis]
				inside = inside && at >= max(start[axis], n/5) && at < min(start[axis]+n/4, n-n/5)
			}
			if inside {
				p.y.Data[i] = level
			}
		}
	}
	if p.write("scene.npy", p.y, nil); !p.isItsOwnData {
		_, err := p.load(1).Simulate(pipeline.Simulation{Input: p.path("scene.npy"), Output: p.path("y.npy")})
		if err != nil {
			p.Fatalf("%v\nif the part needs keys or a shape, give them in examples", err)
		}
		file := optest.Must(datafile.Open(p.path("y.npy"), datafile.Options{Complex: true}))
		p.y, p.space = framework.Array[float64]{Shape: file.Info.Shape, Data: optest.Must(datafile.ReadDense[float64](file))}, file.Info.Space()
		optest.Must(0, file.Close())
	}
	peak, declared := floats.Norm(p.y.Data, math.Inf(1)), spec.Builtin()
	term := declared[slices.IndexFunc(declared, func(d spec.Part) bool { return d.Role == part.Role && d.Name == part.Name })]
	for i, v := range p.y.Data {
		switch v += 0.02 * peak * rng.NormFloat64(); {
		case term.Labels:
			p.y.Data[i] = math.Copysign(1, v-0.1+0.3*rng.NormFloat64())
		case term.Counts || p.counts:
			p.y.Data[i] = math.Round(200 * (v/peak + 0.1))
		default:
			p.y.Data[i] = v
		}
	}
}

func (p *problem) path(name string) string { return filepath.Join(p.dir, name) }

func (p *problem) write(name string, a framework.Array[float64], axes []framework.Axis) {
	optest.Must(datafile.Write(p.path(name), a.Data, a.Shape, datafile.WriteOptions{Axes: axes}))
}

// inDataUnits finds an example's values such as '0.2 data'.
var inDataUnits = regexp.MustCompile(`'([0-9.]+) data'`)

func (p *problem) load(unit float64, set ...string) *pipeline.Pipeline {
	p.Helper()
	text := fmt.Sprintf("input.path = 'y.npy'\nsolver.tolerance = 1e-4\noperator = [%s]\n%s\n", p.operators, p.terms)
	text = inDataUnits.ReplaceAllStringFunc(text, func(value string) string {
		return fmt.Sprint(unit * optest.Must(strconv.ParseFloat(inDataUnits.FindStringSubmatch(value)[1], 64)))
	})
	optest.Must(0, os.WriteFile(p.path("p.toml"), []byte(text), 0o644))
	loaded, err := pipeline.LoadContext(p.Context(), p.path("p.toml"), pipeline.Options{Set: set, PluginDirs: []string{p.dir}})
	if err != nil {
		p.Fatalf("%v\nif the part needs keys, give them in examples", err)
	}
	p.Cleanup(func() { _ = loaded.Close() })
	return loaded
}

// run solves for some data. The example's values in the data's units are multiplied by the unit.
func (p *problem) run(y framework.Array[float64], unit float64, set ...string) (*pipeline.Result, error) {
	p.Helper()
	var axes []framework.Axis
	if p.space.IsComplex() {
		axes = framework.Space{Shape: y.Shape[:len(y.Shape)-1]}.Complex().Dimensions
	}
	p.write("y.npy", y, axes)
	return p.load(unit, set...).Run(p.Context(), pipeline.RunOptions{})
}

func (p *problem) solve(set ...string) *pipeline.Result {
	p.Helper()
	r, err := p.run(p.y, 1, set...)
	if err != nil {
		p.Fatalf("with %v: %v", set, err)
	}
	return r
}
