package laws

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/optest"
)

// exception is why a law does not hold for a part, with the words of the refusal or the warning that says so.
type exception struct{ reason, words string }

// exceptions are by law and part, and by a key if they hold only when that is "auto".
var exceptions = map[string]exception{
	"channels operator.ct":                {hasOwnLayout, "ct takes (angles"},
	"channels operator.focusing":          {hasOwnLayout, "must be (traces, samples)"},
	"channels operator.nlos_confocal":     {hasOwnLayout, "a scan is (rows, columns, time bins)"},
	"channels operator.nlos_transient":    {hasOwnLayout, "the points' axes and then the time bins"},
	"channels operator.seismic_radon":     {hasOwnLayout, "it takes one gather"},
	"channels operator.seismic_prestack":  {hasOwnLayout, "derives its data from the input"},
	"channels operator.nlos_edge":         {hasOwnLayout, "must be (laser spots, time bins)"},
	"channels operator.rain_showers":      {hasOwnLayout, "must be (times, gauges)"},
	"channels operator.matrix":            {hasOwnLayout, "a row for each entry of the first axis"},
	"channels operator.difference":        {hasOwnLayout, "gives data of shape"},
	"channels operator.layer_difference":  {hasOwnLayout, "gives data of shape"},
	"channels operator.seismic_impedance": {"its data are derived from all traces", tied},
	"channels operator.crop":              {hasOwnLayout, "gives data of shape"},
	"channels operator.reshape":           {hasOwnLayout, "gives data of shape"},
	"channels operator.stack":             {"its first axis counts its members", tied},
	"channels operator.transpose":         {"it moves the channels' axis", tied},
	"channels data.ball":                  {"one radius bounds all data", "converged"},
	"channels regularizer.graph":          {"all entries share one bound on the patches", tied},
	"channels regularizer.low_rank":       {"the rank is that of all entries", tied},
	"channels regularizer.simplex":        {"its shares sum along the channels' axis", tied},
	"channels regularizer.ssr":            {"its weights follow from all traces", tied},

	"tiles operator.ct":                  {"every view sees the whole slice", notTiled},
	"tiles operator.focusing":            {reachesAcross, notTiled},
	"tiles operator.fourier":             {reachesAcross, notTiled},
	"tiles operator.mri":                 {reachesAcross, notTiled},
	"tiles operator.wavelet":             {reachesAcross, notTiled},
	"tiles operator.layer_difference":    {"it needs the unknown's shape", notTiled},
	"tiles operator.reshape":             {"it needs the unknown's shape", notTiled},
	"tiles operator.crop":                {"its ranges count from the whole's corner", notTiled},
	"tiles operator.adjoint":             {"the example's unknown is coarser than its data", notTiled},
	"tiles data.ball":                    {couplesAll, notTiled},
	"tiles operator.nlos_confocal":       {derivesItsData, notTiled},
	"tiles operator.nlos_transient":      {derivesItsData, notTiled},
	"tiles operator.seismic_prestack":    {derivesItsData, notTiled},
	"tiles operator.seismic_radon":       {reachesAcross, notTiled},
	"tiles operator.nlos_edge":           {derivesItsData, notTiled},
	"tiles operator.rain_showers":        {derivesItsData, notTiled},
	"tiles operator.seismic_impedance":   {derivesItsData, notTiled},
	"tiles operator.varying_convolution": {"its grid spans the whole", notTiled},
	"tiles regularizer.points":           {"it measures the noise over the whole frame", notTiled},
	"tiles regularizer.elasso":           {couplesAll, notTiled},
	"tiles regularizer.graph":            {couplesAll, notTiled},
	"tiles regularizer.low_rank":         {couplesAll, notTiled},
	"tiles regularizer.ssr":              {couplesAll, notTiled},
	"tiles regularizer.swagger":          {couplesAll, notTiled},
	"tiles operator.difference":          {"the data leave each tile's level free", seam},
	"tiles operator.seismic_wavelet":     {"along time, a band-limited pulse has an inverse that reaches far", seam},
	"tiles data.logistic":                {"a label says so little that flat regions span tiles", seam},

	"units regularizer.simplex": {"shares have no unit", "structure left in the residual"},
	"units data.hinge":          {"labels have no unit", "labels must be"},
	"units data.logistic":       {"labels have no unit", "labels must be"},

	"transposition regularizer.points":  {"it is not convex, and is solved source by source", "stationary"},
	"transposition regularizer.swagger": {"it is not convex, and is solved entry by entry", "stationary"},
}

const (
	hasOwnLayout   = "each axis of its data has a meaning"
	reachesAcross  = "each datum depends on the whole scene"
	derivesItsData = "it derives its data from the whole recording"
	couplesAll     = "it may couple any two entries"

	tied, notTiled, seam = "the parts tie the channels together", "cannot be solved in tiles", "a seam may show"
)

// judge takes how a law has come out: a refusal, or else a result and how that breaks the law, which is "" if it does
// not.
func (p *problem) judge(law string, r *pipeline.Result, refusal error, breach func() string) {
	p.Helper()
	said, broken := fmt.Sprint(refusal), fmt.Sprint(refusal)
	if refusal == nil {
		said, broken = fmt.Sprint(r.Status, r.Warnings), breach()
	}
	listed, isListed := exceptions[law+" "+p.name+" "+p.automatic]
	if !isListed {
		listed, isListed = exceptions[law+" "+p.name]
	}
	switch {
	case !isListed && broken != "":
		p.Errorf("%s %s: %s", law, p.name, strings.TrimSuffix(broken+"; "+said, "; "+broken))
	case isListed && !strings.Contains(said, listed.words):
		p.Errorf("%s: as %s, the run should say %q, but says %q", law, listed.reason, listed.words, said)
	}
}

// apart describes two arrays that differ by more than a share of the second one's norm.
func apart(got, want []float64, share float64) string {
	if len(got) != len(want) {
		return fmt.Sprintf("there are %d values for %d", len(got), len(want))
	} else if distance := floats.Distance(got, want, 2); !(distance <= share*floats.Norm(want, 2)) {
		return fmt.Sprintf("the values differ by %.2g of their norm", distance/floats.Norm(want, 2))
	}
	return ""
}

func weightsOf(r *pipeline.Result) (lambdas []float64) {
	for _, w := range r.Weights {
		lambdas = append(lambdas, w.Lambda)
	}
	return lambdas
}

func scaled(values []float64, factor float64) []float64 {
	return floats.ScaleTo(make([]float64, len(values)), factor, values)
}

// Two solves of one problem differ by what their tolerance leaves, and by more if each has searched for its weight.
const sameSolve, sameProblem = 1e-3, 0.02

func TestAnOperatorIsTheSameBesideAnIdentityAndAsAPlugin(t *testing.T) {
	everyPart(t, func(p *problem, set ...string) {
		_ = os.Symlink(optest.Must(os.Executable()), p.path("recon-plugin-same"))
		alone, own := p.solve(set...), p.operators
		defer func() { p.operators = own }()
		served := strings.Replace(own, "type = '", "type = 'same/", 1)
		if outer, members, hasMembers := strings.Cut(own, " of = "); hasMembers {
			served = outer + " of = " + strings.ReplaceAll(members, "type = '", "type = 'same/")
		}
		const ones, point = "{type = 'mask', path = 1}", "{type = 'same/convolution', kernel = [1]}"
		for law, operators := range map[string]string{
			"after a mask of ones": ones + "," + own, "before a mask of ones": own + "," + ones,
			"between a plugin's identities": point + "," + own + "," + point,
			"as a plugin":                   served,
		} {
			moved := set
			if p.operators = operators; set != nil && !strings.HasPrefix(operators, own) && strings.Contains(operators, own) {
				moved = []string{strings.Replace(set[0], ".0.", ".1.", 1)}
			}
			r, err := p.run(p.y, 1, moved...)
			p.judge(law, r, err, func() string {
				if r.Solver != alone.Solver || float64(r.Iteration) > 1.2*float64(alone.Iteration) || len(r.Warnings) != len(alone.Warnings) {
					return fmt.Sprintf("%s takes %d steps, and alone %s takes %d with the warnings %q", r.Solver, r.Iteration, alone.Solver, alone.Iteration, alone.Warnings)
				}
				return cmp.Or(apart(weightsOf(r), weightsOf(alone), sameSolve), apart(r.Array().Data, alone.Array().Data, sameSolve))
			})
		}
	}, "operator")
}

var everyRole = []string{"operator", "data", "regularizer"}

// automaticStages are the assignments of "auto" to the keys of [input].
func automaticStages() (set []string) {
	catalog := pipeline.Catalog()
	for _, param := range catalog[slices.IndexFunc(catalog, func(p pipeline.Part) bool { return p.Name == "input" })].Params {
		if slices.Contains(param.Choices, "auto") {
			set = append(set, "input."+param.Name+"=auto")
		}
	}
	return set
}

// withStages adds each automatic stage that suits the problem.
func (p *problem) withStages(set []string) []string {
	for _, stage := range automaticStages() {
		if _, err := p.run(p.y, 1, slices.Concat(set, []string{stage, "solver.max_iterations=1"})...); err == nil {
			set = slices.Concat(set, []string{stage})
		}
	}
	return set
}

func TestAProblemIsTheSameInTiles(t *testing.T) {
	everyPart(t, func(p *problem, set ...string) {
		set = p.withStages(set)
		whole, side := p.solve(set...), slices.Max(p.space.Real().Shape)*9/10
		r, err := p.run(p.y, 1, append(set, fmt.Sprint("solver.tile=", side))...)
		p.judge("tiles", r, err, func() string {
			if !maps.Equal(r.Estimates, whole.Estimates) {
				return fmt.Sprintf("the estimates are %v for %v", r.Estimates, whole.Estimates)
			}
			return cmp.Or(apart(weightsOf(r), weightsOf(whole), 0), apart(r.Array().Data, whole.Array().Data, sameProblem))
		})
	}, everyRole...)
}

// No two data of a checkerboard are neighbours, so only the denoiser's pilot solve can tell their noise.
func TestTheNoiseBehindAMosaicIsTheSameInTiles(t *testing.T) {
	p, mask := newProblem(t, pipeline.Part{Role: "regularizer", Spec: framework.Spec{Name: "patches"}}, ""), framework.NewArray[float64](96, 96)
	for i := range mask.Data {
		mask.Data[i] = float64((i/96 + i) % 2)
	}
	p.write("mosaic.npy", mask, nil)
	floats.Mul(p.y.Data, mask.Data)
	p.operators = "{type = 'mask', path = 'mosaic.npy'}"
	if whole, tiled := p.solve().Estimates, p.solve("solver.tile=86").Estimates; len(whole) == 0 || !maps.Equal(whole, tiled) {
		t.Errorf("the estimates are %v in tiles, and %v whole", tiled, whole)
	}
}

func TestAChannelIsTheSameAsAlone(t *testing.T) {
	everyPart(t, func(p *problem, set ...string) {
		if p.name == "operator.mri" { // whose channels are its coils, which see one picture
			return
		}
		set = p.withStages(set)
		// The second channel is reversed, and dimmer unless the data are labels.
		dim := framework.Array[float64]{Shape: p.y.Shape, Data: slices.Clone(p.y.Data)}
		if slices.Reverse(dim.Data); slices.ContainsFunc(dim.Data, func(v float64) bool { return v*v != 1 }) {
			floats.Scale(0.25, dim.Data)
		}
		want := slices.Concat(p.solve(set...).Array().Data, optest.Must(p.run(dim, 1, set...)).Array().Data)
		both := framework.Array[float64]{Shape: append(framework.Shape{2}, p.y.Shape...), Data: slices.Concat(p.y.Data, dim.Data)}
		r, err := p.run(both, 1, append(set, "input.axes=C"+"ZYX"[3-len(p.space.Real().Shape):])...)
		p.judge("channels", r, err, func() string {
			got := r.Array().Data
			return cmp.Or(apart(got[:len(got)/2], want[:len(want)/2], sameProblem), apart(got[len(got)/2:], want[len(want)/2:], sameProblem))
		})
	}, everyRole...)
}

func TestAProblemFollowsAChangeOfUnits(t *testing.T) {
	const unit = 1000
	everyPart(t, func(p *problem, set ...string) {
		set = p.withStages(set)
		want := p.solve(set...).Array().Data
		r, err := p.run(framework.Array[float64]{Shape: p.y.Shape, Data: scaled(p.y.Data, unit)}, unit, set...)
		p.judge("units", r, err, func() string {
			if apart(r.Array().Data, want, sameProblem) == "" { // as an operator's gain has taken up the unit
				return ""
			}
			return apart(scaled(r.Array().Data, 1.0/unit), want, sameProblem)
		})
	}, everyRole...)
}

func transposed(a framework.Array[float64]) framework.Array[float64] {
	rows, cols := a.Shape[0], a.Shape[1]
	t, entry := framework.NewArray[float64](slices.Concat([]int{cols, rows}, a.Shape[2:])...), a.Shape[2:].Size()
	for i := range rows * cols {
		copy(t.Data[(i%cols*rows+i/cols)*entry:][:entry], a.Data[i*entry:])
	}
	return t
}

func TestAProblemFollowsATransposition(t *testing.T) {
	everyPart(t, func(p *problem, set ...string) {
		set = p.withStages(set)
		upright := p.solve(set...)
		want := upright.Array()
		if order := grid.Ascending(len(p.space.Real().Shape)); p.hasOwnAxes {
			order[0], order[1] = 1, 0
			set = append(set, "input.transpose="+strings.ReplaceAll(fmt.Sprint(order), " ", ","))
		} else {
			want = transposed(want)
		}
		r, err := p.run(transposed(p.y), 1, set...)
		p.judge("transposition", r, err, func() string {
			if p.name == "data.hinge" { // a linear program, whose minimum many results share
				return apart([]float64{r.Objective}, []float64{upright.Objective}, sameProblem)
			}
			return apart(r.Array().Data, want.Data, sameProblem)
		})
	}, everyRole...)
}

func TestEveryExampleAndExceptionIsOfAPart(t *testing.T) {
	names := slices.Collect(maps.Keys(examples))
	for key := range exceptions {
		names = append(names, strings.Fields(key)[1])
	}
	for _, name := range names {
		if !slices.ContainsFunc(pipeline.Catalog(), func(p pipeline.Part) bool { return p.Role+"."+p.Name == name }) {
			t.Errorf("there is no %s", name)
		}
	}
}
