package pipeline_test

import (
	"image"
	"image/png"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/optest"
)

const shrink = "[[regularizer]]\ntype = \"l1\"\nlambda = 1\n"

func TestPipelinesAsPeopleSaveThem(t *testing.T) {
	f := newFolder(t)
	f.array("data/blurred.npy", []float64{3, -0.5}, 2)
	f.array("Users/y.npy", []float64{3, -0.5}, 2)
	plain := "[input]\npath = \"data/blurred.npy\"\n" + shrink
	for name, text := range map[string]string{
		"plain":           plain,
		"float lambda":    strings.Replace(plain, "= 1", "= 1.0", 1),
		"BOM and CRLF":    "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
		"UTF-16":          optest.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)),
		"code page":       "# 5 \xb5m\n" + plain,
		"valid escape":    strings.Replace(plain, "data/", `data\`, 1),
		"invalid escapes": strings.Replace(plain, "data/blurred", `.\Users\y`, 1),
		"literal string":  strings.Replace(plain, `"data/blurred.npy"`, `'data\blurred.npy'`, 1),
		"single table":    strings.Replace(plain, "[[regularizer]]", "[regularizer]", 1),
	} {
		optest.Close(t, name, f.run(text).Array().Data, []float64{2, 0}, 1e-12)
	}
}

func TestOverrides(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{3, -5}, 2)
	r := f.run(input+shrink, "regularizer.0.lambda=.5", "regularizer.1.type=nonnegative", "solver.type=PDHG", "solver.time_limit=1h", "solver.tolerance=1e-9")
	if optest.Close(t, "result", r.Array().Data, []float64{2.5, 0}, 1e-4); r.Solver != "primal_dual" {
		t.Errorf("the solver is %s", r.Solver)
	}
}

func TestInputIsPrepared(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12}, 3, 4)
	f.array("k.npy", []float64{9, 3}, 2)
	r := f.run(input + "background = 1\ncrop = [[1, 3]]\nbin = [1, 2]\ntranspose = true\n" +
		"[[operator]]\ntype = \"convolution\"\nkernel = { path = \"k.npy\", crop = [1, 2], background = 1 }")
	optest.Close(t, "result", r.Array().Data, []float64{2.25, 4.25, 3.25, 5.25}, 1e-12)
}

func TestMissingDataCanBeExcluded(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{2, 2, math.NaN(), math.Inf(1), 2}, 5)
	const tv = "[[regularizer]]\ntype = \"tv\"\nlambda = 0.1\n"
	const mask = "[[operator]]\ntype = \"mask\"\npath = [1, 1, 0, 0, 1]\n"
	for _, way := range []string{"ignore_missing = true\n", "[data]\nweights = [1, 3, 0, 0, 1]\n", mask, mask + "[data]\ntype = \"poisson\"\n"} {
		optest.Close(t, way, f.run(input+way+tv).Array().Data, []float64{2, 2, 2, 2, 2}, 1e-4)
	}
}

func TestGroupsAsLabelsOrLists(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{3, 4, 2, 7}, 4)
	for _, groups := range []string{"[5, 5, 0, -1]", "[[0, 1], [2]]"} {
		r := f.run(input + "[[regularizer]]\ntype = \"group\"\nlambda = 1\ngroups = " + groups)
		optest.Close(t, groups, r.Array().Data, []float64{2.4, 3.2, 1, 7}, 1e-9)
	}
}

func TestSixteenBitValuesStayDistinct(t *testing.T) {
	f := newFolder(t)
	picture := image.NewGray16(image.Rect(0, 0, 2, 1))
	picture.Pix = []byte{1, 0, 1, 1}
	var encoded strings.Builder
	f.must(png.Encode(&encoded, picture))
	f.text("y.png", encoded.String())
	for _, raw := range []string{"false", "true"} {
		f.run("[input]\npath = \"y.png\"\nraw = "+raw+"\n[output]\npath = \"x.png\"", "solver.precision=float32")
		optest.Close(t, "values", f.read("x.png"), []float64{256.0 / 65535, 257.0 / 65535}, 1e-12)
	}
}

func TestWrittenPictureMeetsItsBoxAndClippingWarns(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{-1, 0.5, 0.5, 2}, 2, 2)
	const output = "[output]\npath = \"x.png\"\nbits = 8\n"
	r := f.run(input + output + "[[regularizer]]\ntype = \"box\"\nmin = 0.001\nmax = 0.999")
	if x := f.read("x.png"); slices.Min(x) < 0.001 || slices.Max(x) > 0.999 || r.Warnings != nil {
		t.Errorf("wrote %v with warnings %q", x, r.Warnings)
	}
	if r := f.run(input + output); len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "clipped") {
		t.Errorf("the warnings are %q", r.Warnings)
	}
}

func TestColourChannelsStayApart(t *testing.T) {
	f := newFolder(t)
	orange := slices.Repeat([]float64{1, 0.6, 0}, 30)
	_, err := datafile.Write(f.path("y.png"), orange, []int{5, 6, 3}, datafile.WriteOptions{Color: true})
	f.must(err)
	r := f.run("[input]\npath = \"y.png\"\n[[operator]]\ntype = \"blur\"\nsigma = 1\n[[regularizer]]\ntype = \"tv\"\nlambda = 1")
	optest.Close(t, "colour", r.Array().Data, orange, 1e-6)
}

func TestOpenBoundaryLeavesNoRinging(t *testing.T) {
	const side, margin = 96, 6
	f := newFolder(t)
	scene := optest.Must(os.ReadFile("../../pipelines/data/camera.png"))
	f.text("camera.png", string(scene))
	f.run("[input]\npath = \"camera.png\"\ncrop = [[150, 246], [200, 296]]\n[output]\npath = \"truth.npy\"")
	const blur = "[[operator]]\ntype = \"blur\"\nkind = \"motion\"\nlength = 15\nangle = 35\n"
	p := optest.Must(pipeline.Load(f.text("blur.toml", blur), pipeline.Options{}))
	optest.Must(p.Simulate(pipeline.Simulation{Input: f.path("camera.png"), Output: f.path("y.npy"), Noise: 0.002}))

	truth := f.read("truth.npy")
	errors := func(boundary string) (border, inside float64) {
		r := f.run(input+"crop = [[150, 246], [200, 296]]\n"+blur+"[[regularizer]]\ntype = \"tv\"\nlambda = 0.0002", "operator.0.boundary="+boundary)
		const inner = (side - 2*margin) * (side - 2*margin)
		for i, v := range r.Array().Data {
			if squared := (v - truth[i]) * (v - truth[i]); min(i/side, i%side) < margin || max(i/side, i%side) >= side-margin {
				border += squared / (side*side - inner)
			} else {
				inside += squared / inner
			}
		}
		return math.Sqrt(border), math.Sqrt(inside)
	}
	border, inside := errors("open")
	ringing, _ := errors("reflect")
	if inside > 0.04 || border > 2*inside || border > ringing/2 {
		t.Errorf("RMS errors: %.3f inside and %.3f at the border, where a reflecting boundary has %.3f", inside, border, ringing)
	}
}

func TestTheMarginCanBeWritten(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{1, 2, 4, 3}, 4)
	text := input + "[[operator]]\ntype = \"convolution\"\nkernel = [1, 2, 1]\nboundary = \"open\"\n"
	if whole := f.run(text, "output.margin=true").Array().Data; len(whole) != 6 || !slices.Equal(whole[1:5], f.run(text).Array().Data) {
		t.Errorf("with its margin, the result is %v", whole)
	}
}

func TestAutoPrecisionFollowsTheProblem(t *testing.T) {
	f := newFolder(t)
	const tv = "[[regularizer]]\ntype = \"tv\"\n"
	for _, c := range []struct {
		scale     float64
		set, want string
	}{
		{1, "regularizer.0.lambda=0.1", "float32"},
		{1, "regularizer.0.lambda=0.1 solver.tolerance=1e-6", "float64"},
		{1e-25, "regularizer.0.lambda=1e-26", "float64"},
		{1e60, "regularizer.0.lambda=1e59", "float64"},
	} {
		y := optest.Random[float64](1, 256, 256).Data
		for i := range y {
			y[i] *= c.scale
		}
		f.array("y.npy", y, 256, 256)
		if r := f.run(input+tv, strings.Fields(c.set)...); r.Precision != c.want || r.Status != solvers.Converged {
			t.Errorf("scale %g with %s: %v in %s", c.scale, c.set, r.Status, r.Precision)
		}
	}
}
