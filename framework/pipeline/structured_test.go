package pipeline_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

func regularizer(kind string, keys ...string) string {
	return fmt.Sprintf("[[regularizer]]\ntype = %q\n%s\n", kind, strings.Join(keys, "\n"))
}

func TestGraphMeetsBothLimitsOfAlpha(t *testing.T) {
	f := newFolder(t)
	y := optest.Random[float64](1, 42).Data
	f.array("y.npy", y, 6, 7)
	ridge, lasso := slices.Clone(y), slices.Clone(y)
	floats.Scale(1-0.3*math.Sqrt(42)/floats.Norm(y, 2), ridge)
	sizes := make([]float64, len(y))
	for i, v := range y {
		sizes[i] = max(0, math.Abs(v)-0.3)
		lasso[i] = math.Copysign(sizes[i], v)
	}
	text := input + regularizer("graph", "lambda = 0.3") + "[solver]\ntolerance = 1e-9\n[output]\nlatent = \"sigma.npy\""
	optest.Close(t, "alpha 0", f.run(text, "regularizer.0.alpha=0").Array().Data, ridge, 1e-4)
	optest.Close(t, "a large alpha", f.run(text, "regularizer.0.alpha=1000").Array().Data, lasso, 1e-4)
	optest.Close(t, "sigma", f.read("sigma.npy"), sizes, 1e-4)

	unit := f.run(text).Array().Data
	floats.Scale(1e3, y)
	floats.Scale(1e3, unit)
	f.array("y.npy", y, 6, 7)
	optest.Close(t, "the default alpha at another scale", f.run(text, "regularizer.0.lambda=300").Array().Data, unit, 1e-4)
}

const tall = input + "[[operator]]\ntype = \"matrix\"\npath = \"a.npy\"\n"

func (f folder) tallProblem() {
	f.array("a.npy", optest.Random[float64](1, 40*12).Data, 40, 12)
	f.array("y.npy", optest.Random[float64](2, 40*3).Data, 40, 3)
}

// With the convexity-keeping c there is one minimiser, so every solver must find it.
func TestSolversAgreeOnAConvexSwagger(t *testing.T) {
	f := newFolder(t)
	f.tallProblem()
	for _, extra := range []string{"", regularizer("l1", "lambda = 1") + regularizer("nonnegative")} {
		text := tall + regularizer("swagger", `structure = "neighborhood"`, "radius = 2", "lambda = 6", `c = "convex"`) + extra
		want := f.run(text)
		if want.Solver != "coordinate_descent" || want.Status != solvers.Stationary || want.Certified {
			t.Errorf("auto gave %v by %s", want.Status, want.Solver)
		}
		for _, name := range []string{"proximal_gradient", "reweighted", "swagger_gradient", "swagger_accelerated", "swagger_admm", "ssr_descent"} {
			got := f.run(text, "solver.type="+name, "solver.tolerance=1e-9", "solver.max_iterations=20000")
			if optest.Close(t, name, got.Array().Data, want.Array().Data, 1e-3); got.Status != solvers.Stationary {
				t.Errorf("%s ended as %v", name, got.Status)
			}
		}
	}
}

func TestConstraintHoldsExactlyWhateverTheProblemAndWheneverItStops(t *testing.T) {
	f := newFolder(t)
	y := optest.Random[float64](1, 40*45).Data
	for i, v := range y {
		y[i] = math.Round(3 * v * v)
	}
	f.array("y.npy", y, 40, 45)
	text := input + "[[operator]]\ntype = \"blur\"\nsigma = 0.7\n" + regularizer("swagger", `structure = "groups"`, "size = 3", "constraint = true")
	for _, c := range []struct{ extra, solver string }{
		{"", "proximal_gradient"},
		{regularizer("tv", "lambda = 0.1") + regularizer("box", "min = 0", "max = 9"), "reweighted"},
		{"[data]\ntype = \"l1\"", "reweighted"},
		{"[data]\ntype = \"poisson\"\nbackground = 0.1\n" + regularizer("nonnegative"), "reweighted"},
	} {
		for _, limit := range []int{3, 100, 20_000} {
			r := f.run(text+c.extra, fmt.Sprint("solver.max_iterations=", limit))
			if r.Solver != c.solver || (r.Status == solvers.Stationary) != (limit > 100) {
				t.Errorf("%q: %v by %s after %d iterations", c.extra, r.Status, r.Solver, r.Iteration)
			}
			for group := range slices.Chunk(r.Array().Data, 3) {
				if floats.Norm(group, 1) != floats.Norm(group, math.Inf(1)) {
					t.Fatalf("%q after %d iterations: a group is %v", c.extra, r.Iteration, group)
				}
			}
			if floats.Norm(r.Array().Data, 1) < floats.Sum(y)/10 {
				t.Errorf("%q after %d iterations: the result has vanished", c.extra, r.Iteration)
			}
		}
	}
}

func TestTwoOneSidedConstraintsKeepOneOfEachSign(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{1, 3, -1, -2, 0.5}, 5)
	one := func(phi string) string {
		return regularizer("swagger", `structure = "one"`, "constraint = true", "phi = '"+phi+"'")
	}
	for _, name := range []string{"coordinate_descent", "proximal_gradient", "reweighted"} {
		r := f.run(input+one("positive")+one("negative"), "solver.type="+name, "solver.tolerance=1e-9")
		optest.Close(t, name, r.Array().Data, []float64{0, 3, 0, -2, 0}, 1e-4)
	}
}

func TestConstraintOnDifferencesFindsTheOneStep(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{1.1, 0.9, 1, 3.2, 2.8, 3}, 6)
	text := input + regularizer("swagger", `structure = "one"`, "constraint = true", `transform = { type = "difference" }`)
	for _, name := range []string{"auto", "swagger_admm"} {
		optest.Close(t, name, f.run(text, "solver.type="+name, "solver.tolerance=1e-7").Array().Data, []float64{1, 1, 1, 3, 3, 3}, 1e-3)
	}
}

func TestSSRSolversAgreeAndFollowTheScale(t *testing.T) {
	f := newFolder(t)
	f.tallProblem()
	for _, keys := range []string{"", "local = true", "coordinates = [0, 1, 5]\nspeed = 2\ntimes = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]"} {
		text := tall + regularizer("ssr", "lambda = 0.02", keys) + "[solver]\ntolerance = 1e-10\n"
		want := f.run(text)
		for _, name := range []string{"ssr_descent", "reweighted"} {
			optest.Close(t, name+" "+keys, f.run(text, "solver.type="+name).Array().Data, want.Array().Data, 1e-3)
		}
		a := f.read("a.npy")
		floats.Scale(100, a)
		scaled := f.run(text, "operator.0.path="+f.array("large.npy", a, 40, 12)).Array().Data
		floats.Scale(100, scaled)
		optest.Close(t, "scaled "+keys, scaled, want.Array().Data, 1e-4)
	}
}

func TestStructureFaults(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{1, 2}, 2)
	swagger := func(keys ...string) string { return regularizer("swagger", append(keys, "lambda = 1")...) }
	for text, want := range map[string]string{
		swagger("structure = [[0, 1], [2, 0]]"):                              "p.toml:5: |symmetric",
		swagger("structure = [[0, -1], [-1, 0]]"):                            "p.toml:5: |(0, 1) is -1",
		swagger("structure = [[1, 1], [1, 0]]"):                              "p.toml:5: |diagonal",
		swagger("structure = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]"):             "p.toml:5: |(3, 3)|(2)",
		swagger(`structure = "neighbourhood"`):                               `p.toml:5: |did you mean "neighborhood"?`,
		swagger(`structure = "groups"`):                                      "needs a size",
		swagger(`structure = "groups"`, "size = 3"):                          "p.toml:6: |does not divide",
		swagger(`structure = "occlusion"`):                                   "nlos_edge",
		swagger(`structure = "one"`, "constraint = true"):                    "p.toml:7: |either lambda or constraint",
		swagger(`structure = "one"`) + "[solver]\ntype = \"admm\"":           "not convex|these can: coordinate_descent",
		regularizer("graph", "lambda = 1", "edges = [[0, 1], [1, 2]]"):       "p.toml:6: |row 1|0 to 1",
		regularizer("graph", "lambda = 1", "edges = [[0, 1, -2]]"):           "p.toml:6: |weight -2",
		regularizer("graph", "lambda = 1", "edges = [[0, 0.5]]"):             "p.toml:6: |whole numbers",
		regularizer("graph", "lambda = 1", "alpha = -1"):                     "p.toml:6: |at least 0",
		regularizer("ssr", "alpha = 1.5"):                                    "p.toml:5: |at most 1",
		regularizer("ssr", "alpha = 0.5", "max_shift = 1"):                   "p.toml:6: |one of the two",
		regularizer("ssr", "coordinates = [1, 2, 3]", "speed = 1"):           "p.toml:5: |each of the 1 measurements",
		regularizer("l1", "lambda = 1") + "[output]\nlatent = \"sigma.npy\"": `no parameter "latent"`,
	} {
		f.expectFault(input+text, "", want)
	}
}

func TestLNTVTakesItsWeightFromTVOnlyWhereItHelps(t *testing.T) {
	const side, blurred = 96, "input.path = 'y.npy'\noperator = [{type = 'blur', sigma = 1.5}]\n"
	for helps, scene := range map[bool]func(row, col float64) float64{
		true:  func(row, col float64) float64 { return math.Mod(math.Floor(row/17)+2*math.Floor(col/23), 3) / 2 },
		false: func(row, col float64) float64 { return math.Sin(row/3) * math.Cos(col/4) },
	} {
		f, x := newFolder(t), make([]float64, side*side)
		for i := range x {
			x[i] = scene(float64(i/side), float64(i%side))
		}
		y := optest.Apply(optest.Must(operators.Blur[float64](optest.Space(side, side), operators.BlurOptions{Sigma: []float64{1.5}})), x)
		floats.AddScaled(y, 0.01, random.Normal[float64](len(y), 1))
		f.array("y.npy", y, side, side)
		tv := f.run(blurred + "regularizer = [{type = 'tv'}]")
		both := f.run(blurred + "regularizer = [{type = 'tv'}, {type = 'ln_tv', radius = 3, ramp = 0.5, kappa = 0.5}]")
		share := floats.Distance(both.Array().Data, x, 2) / floats.Distance(tv.Array().Data, x, 2)
		isDropped := strings.Contains(strings.Join(both.Warnings, ""), "better by tv alone")
		if isDropped == helps || share > 1.02 || helps && share > 0.5 {
			t.Errorf("where it helps is %v, the error is %.2f of TV's, with the warnings %q", helps, share, both.Warnings)
		}
	}
}
