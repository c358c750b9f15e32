package pipeline_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework"
)

// The faults' own lines start at line 3.
const input = "[input]\npath = \"y.npy\"\n"

func TestFaultsNameTheLineAndTheFix(t *testing.T) {
	f := newFolder(t)
	ones := func(i int, v float64) []float64 { return slices.Replace(slices.Repeat([]float64{1}, 12), i, i+1, v) }
	f.array("y.npy", ones(0, 1), 3, 4)
	f.array("nan.npy", ones(6, math.NaN()), 3, 4)
	f.array("negative.npy", ones(11, -2), 3, 4)
	f.array("m.npy", ones(0, 0), 6, 2)
	for _, c := range []struct{ toml, set, want string }{
		{input + "[[operator]]\ntype = \"blur\"\nsigam = 2", "", `p.toml:5: operator "blur" has no parameter "sigam"; did you mean "sigma"?`},
		{input + "[[operator]]\ntype = \"blurr\"", "", `p.toml:4: there is no operator type "blurr"; did you mean "blur"?`},
		{input + "[[operator]]\ntpye = \"blur\"", "", `p.toml:4: operator has no parameter "tpye"; did you mean "type"?`},
		{input + "[[regulariser]]\ntype = \"tv\"", "", `p.toml:3: a pipeline has no section or key "regulariser"; did you mean "regularizer"?`},
		{input + "[[regularizer]]\ntype = \"l1\"\nlambda = 1\n[[regularizer]]\ntype = \"l1\"\nlambda = -1", "", `p.toml:8: regularizer "l1": lambda: it is -1, but must be at least 0`},
		{input + "[[regularizer]]\ntype = \"l1\"\nlambda = nan", "", "p.toml:5: |must be finite"},
		{input + "[[regularizer]]\ntype = \"l1\"\nlambda = \"0.1\"", "", "p.toml:5: |without quotes"},
		{input + "[[regularizer]]\ntype = \"l1\"\nlambda = 0,1", "", "p.toml:5: |decimal point"},
		{input + "[[regularizer]]\ntype = \"l1\"\nlambda = 1\ntransform = { type = \"wavelet\", levls = 2 }", "", `p.toml:6: |did you mean "levels"?`},
		{input + "[[regularizer]]\ntype = \"box\"\nmin = 2\nmax = 1", "", "p.toml:5: |no value is at least"},
		{input + "[[regularizer]]\ntype = \"box\"\nmax = -1\n[[regularizer]]\ntype = \"nonnegative\"", "", "p.toml:6: |contradict"},
		{input + "[[operator]]\ntype = \"convolution\"\nkernel = [\n [1, 2],\n [3, 4],\n]\nboundary = \"perodic\"", "", `p.toml:9: |did you mean "periodic"?`},
		{input + "[[operator]]\ntype = \"convolution\"\nkernel = [[1, 2], [3]]", "", "p.toml:5: |equally long"},
		{input + "[[operator]]\ntype = \"convolution\"\nkernel = \"nan.npy\"", "", "p.toml:5: |nan.npy|NaN at index (1, 2)"},
		{input + "[[operator]]\ntype = \"convolution\"\nkernel = \"absent.npy\"", "", "p.toml:5: |absent.npy"},
		{input + "[[operator]]\ntype = \"convolution\"\nkernel = [1, -1]\nnormalize = true", "", "p.toml:6: |sums to 0"},
		{input + "[[operator]]\ntype = \"blur\"", "", "p.toml:3: |sigma"},
		{input + "[[operator]]\ntype = \"mask\"\npath = \"m.npy\"", "", "p.toml:5: |(6, 2)|(3, 4)"},
		{input + "[[operator]]\ntype = \"matrix\"\npath = \"m.npy\"", "", "p.toml:5: |(6, 2)|(3, 4)"},
		{input + "[[operator]]\ntype = \"difference\"", "", "p.toml:3: |(1, 4)|(3, 4)"},
		{input + "[unknown]\nshape = [4, 4]", "", "p.toml:4: |(4, 4)|(3, 4)"},
		{input + "[unknown]\nshape = [1000000, 1000000]", "", "p.toml:4: |too large|memory"},
		{input + "[unknown]\nshape = [4294967296, 4294967296]", "", "p.toml:4: |too large|memory"},
		{input + "[[operator]]\ntype = \"downsample\"\nfactor = 1000000", "", "p.toml:3: |too large|memory"},
		{input + "[data]\nweights = \"negative.npy\"", "", "p.toml:4: |-2 at index (2, 3)"},
		{input + "[data]\ntype = \"huber\"", "", "p.toml:3: |needs delta"},
		{"[input]\npath = \"nan.npy\"", "", "p.toml:2: |nan.npy|NaN at index (1, 2)|weights"},
		{"[input]\npath = \"negative.npy\"\n[data]\ntype = \"poisson\"", "", "p.toml:2: |-2 at index (2, 3)|cannot be negative"},
		{"[input]\npath = \"m.npy\"\n[data]\ntype = \"hinge\"", "", "p.toml:2: |0 at index (0, 0)|labels"},
		{input + "[solver]\ntype = \"cg\"\n[data]\ntype = \"l1\"", "", "p.toml:4: |not quadratic|these can: admm, primal_dual"},
		{input + "[solver]\nmax_iterations = 1.5", "", "p.toml:4: |whole number"},
		{input + "[output]\npath = \"./y.npy\"", "", "p.toml:4: |would overwrite"},
		{input + "[output]\npath = \"y.npy/x.npy\"", "", "p.toml:4: "},
		{input + "[output]\npath = \"x.bmp\"", "", "p.toml:4: |.bmp"},
		{input + "crop = [[0, 9]]", "", "p.toml:2: |crop"},
		{"version = 2\n" + input, "", "p.toml:1: |newer recon"},
		{"[input]\npath = “y.npy”", "", "p.toml:2: |curly quotes"},
		{"", "", "p.toml: there is no input"},
		{input, "solver.tolerence=0.1", `--set solver.tolerence=0.1: |did you mean "tolerance"?`},
		{input, "regularizer.3.lambda=1", "regularizer has 0 entries"},
		{input, "solver", "KEY=VALUE"},
	} {
		f.expectFault(c.toml, c.set, c.want)
	}
}

// expectFault expects an input error that holds each of the parts of want, split at "|".
func (f folder) expectFault(toml, set, want string) {
	f.Helper()
	_, err := f.try(toml, strings.Fields(set)...)
	var bad *framework.InputError
	if !errors.As(err, &bad) {
		f.Errorf("%q: got %v, want an input error", toml, err)
		return
	}
	for part := range strings.SplitSeq(want, "|") {
		if !strings.Contains(err.Error(), part) {
			f.Errorf("%q:\n got %v\nwant %s", toml, err, part)
		}
	}
}
