package stopping

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
)

// Outcome is a solve with default settings, and its objective in natural units.
type Outcome struct {
	*pipeline.Result
	Score float64
}

// Solve solves the problem in its awkward units. It writes its files to the folder.
func (p *Problem) Solve(ctx context.Context, folder string, iterations int) (Outcome, error) {
	return p.run(ctx, folder, p.units, fmt.Sprint("max_iterations = ", iterations))
}

// Least returns the objective of a long solve in natural units, which the minimum cannot exceed.
func (p *Problem) Least(ctx context.Context, folder string, iterations int) (float64, error) {
	o, err := p.run(ctx, folder, natural, fmt.Sprint("precision = \"float64\"\ntolerance = 1e-6\nmax_iterations = ", iterations))
	return o.Score, err
}

// Excess returns how far, relatively, the outcome is at least above the minimum.
func (o Outcome) Excess(least float64) float64 { return o.Score/min(least, o.Score) - 1 }

// scoreRounding covers the difference between an objective in float32 and in float64.
const scoreRounding = 2e-5

// Falsehood says which of the outcome's claims the least known objective disproves, or is empty.
func (o Outcome) Falsehood(least float64) string {
	switch excess := o.Excess(least); {
	case o.Certified && !(excess <= o.Gap+scoreRounding):
		return fmt.Sprintf("certified within %.2g, but %.2g above the minimum", o.Gap, excess)
	case o.Status == solvers.Converged && !(excess <= solvers.DefaultTolerance):
		return fmt.Sprintf("converged, but %.2g above the minimum", excess)
	}
	return ""
}

func (p *Problem) run(ctx context.Context, folder string, u units, solver string) (o Outcome, err error) {
	path := filepath.Join(folder, "p.toml")
	text, arrays := p.pipeline(u)
	for name, a := range arrays {
		if _, err := datafile.Write(filepath.Join(folder, name), a.Data, a.Shape, datafile.WriteOptions{}); err != nil {
			return o, err
		}
	}
	if err := os.WriteFile(path, []byte(text+"[solver]\n"+solver+"\n"), 0o644); err != nil {
		return o, err
	}
	if o.Result, err = pipeline.Run(ctx, path); err != nil {
		return o, err
	}
	x := o.Array().Data
	for i := range x {
		if x[i] = x[i]/u.scale - u.offset; u.columns != nil {
			x[i] *= u.columns[i/p.shape()[1]]
		}
	}
	o.Score = p.objective(x)
	return o, nil
}

// pipeline returns the problem in the given units, as TOML without [solver], and the arrays that it names.
func (p *Problem) pipeline(u units) (text string, arrays map[string]framework.Array[float64]) {
	y := framework.Array[float64]{Shape: p.stages[len(p.stages)-1].op.OutShape(), Data: p.predict(slices.Repeat([]float64{u.offset}, p.shape().Size()))}
	for i, v := range p.y {
		y.Data[i] = u.scale * (v + y.Data[i])
	}
	text, arrays = "[input]\npath = \"y.npy\"\n[output]\nmargin = true\n", map[string]framework.Array[float64]{"y.npy": y}
	for k, s := range p.stages {
		name := fmt.Sprint("stage", k, ".npy")
		if s.keys != "" {
			text += "[[operator]]\n" + strings.Replace(s.keys, "FILE", fmt.Sprintf("%q", name), 1) + "\n"
		}
		if s.array == nil {
			continue
		}
		a := framework.Array[float64]{Shape: s.array.Shape, Data: slices.Clone(s.array.Data)}
		for i := 0; u.columns != nil && i < len(a.Data); i++ {
			a.Data[i] *= u.columns[i%len(u.columns)]
		}
		arrays[name] = a
	}
	if p.weights != nil {
		arrays["weights.npy"] = framework.Array[float64]{Shape: y.Shape, Data: p.weights}
	}
	return text + p.dataTable(u) + p.regularizerTables(u), arrays
}

func (p *Problem) dataTable(u units) string {
	return "[data]\n" + map[string]string{
		"weighted": "weights = \"weights.npy\"\n",
		"l1":       "type = \"l1\"\n",
		"huber":    fmt.Sprintf("type = \"huber\"\ndelta = %g\n", p.noise*u.scale),
		"poisson":  fmt.Sprintf("type = \"poisson\"\nbackground = %g\n", darkLevel*u.scale),
	}[p.data]
}

func (p *Problem) regularizerTables(u units) (text string) {
	// Lambda takes up the difference between the terms' powers of the scale.
	lambda := p.lambda
	if p.data != "l1" && p.data != "poisson" {
		lambda *= u.scale
	}
	if p.quadraticPenalty() {
		lambda /= u.scale
	}
	for _, kind := range strings.Fields(p.penalty) {
		keys, special := map[string]string{
			"anisotropic": "type = \"tv\"\nisotropic = false",
			"wavelet":     "type = \"l1\"\ntransform = { type = \"wavelet\" }",
			"smooth":      "type = \"tikhonov\"\ntransform = { type = \"difference\" }",
			"group":       "type = \"group\"\naxis = 0",
			"box":         fmt.Sprintf("type = \"box\"\nmin = %g\nmax = %g", u.scale*(0.1+u.offset), u.scale*(0.9+u.offset)),
		}[kind]
		if !special {
			keys = fmt.Sprintf("type = %q", kind)
		}
		if text += "[[regularizer]]\n" + keys + "\n"; kind != "box" && kind != "nonnegative" {
			text += fmt.Sprintf("lambda = %g\n", lambda)
		}
	}
	return text
}
