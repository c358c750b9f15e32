package pipeline

import (
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/publish"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/system/atomicfile"
)

// Simulation describes a simulated measurement.
type Simulation struct {
	// Input is the file with the scene, and Output the one to write.
	Input, Output string
	// Key picks the scene's variable in a file that has several.
	Key string
	// Poisson replaces each value, plus the data term's background, by a count with that mean.
	Poisson bool
	// Scale, if not 0, multiplies the scene, as from fractions of full scale to photons.
	Scale float64
	// Noise is the standard deviation of Gaussian noise, which is added last.
	Noise float64
	// Seed is by default the pipeline's.
	Seed *uint64
}

// Simulate applies the operators to a scene and writes the result, whose shape it
// returns. Of [input], only raw, color and axes apply to the scene.
func (p *Pipeline) Simulate(sim Simulation) (framework.Shape, error) {
	if sim.Input == "" || sim.Output == "" {
		return nil, &framework.InputError{Err: errors.New("a simulation needs --input, the scene, and --output, the file to write")}
	}
	if !(sim.Noise >= 0) || !arrays.Finite(sim.Noise+sim.Scale) {
		return nil, &framework.InputError{Err: fmt.Errorf("--noise is %v and --scale is %v; both must be finite, and the noise at least 0", sim.Noise, sim.Scale)}
	}
	unlock, err := atomicfile.Lock(sim.Output)
	if err != nil {
		return nil, &framework.InputError{Err: err}
	}
	defer unlock()
	scene := &spec.Source{Path: sim.Input, Options: datafile.Options{Key: sim.Key, Raw: p.spec.Input.Options.Raw, Axes: p.spec.Input.Options.Axes, Complex: true}, Color: p.spec.Input.Color}
	l, file, err := p.task().open(scene)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return inPrecision(p.task(), l, file, func(r anyRunner) (framework.Shape, error) { return r.simulate(sim) })
}

func (b *runner[T]) simulate(sim Simulation) (framework.Shape, error) {
	scene := b.input
	op, data, err := b.ForwardModel(scene.Space())
	if err != nil {
		return nil, err
	}
	opt := datafile.WriteOptions{Like: &scene.Info, Axes: data.Dimensions, Color: data.Color, Raw: scene.Options.Raw || sim.Poisson}
	if sim.Poisson {
		opt.Like = nil // counts need more than the scene's eight bits
	}
	x, err := b.readScene(scene, op, data.Shape, sim.Output, opt)
	if err != nil {
		return nil, &framework.InputError{Err: err}
	}
	if sim.Scale != 0 {
		kernel.Scale(x, x, sim.Scale)
	}
	y := framework.Array[T]{Shape: data.Shape, Data: x}
	if op != nil {
		y.Data = kernel.Alloc[T](data.Shape.Size())
		if err := op.Forward(y.Data, x); err != nil {
			return nil, err
		}
	}
	if err := b.addNoise(y, data, sim); err != nil {
		return nil, err
	}
	return y.Shape, publish.WriteArray(b.Ledger, sim.Output, y, opt)
}

func (b *runner[T]) readScene(scene *load.File, op framework.Operator[T], data framework.Shape, output string, opt datafile.WriteOptions) ([]T, error) {
	entries := float64(scene.Space().Shape.Size()) + float64(data.Size()) + float64(framework.Workspace(op))
	if err := b.Afford(entries*float64(kernel.Size[T]()), "the simulation of "+scene.Path); err != nil {
		return nil, err
	}
	if err := b.RefuseOverwrite(output); err != nil {
		return nil, err
	}
	if err := datafile.CheckWrite(output, data, opt); err != nil {
		return nil, err
	}
	x, err := load.ReadFile[T](b.Ledger, scene)
	if err = cmp.Or(b.Verify(), err); err != nil {
		return nil, err
	}
	if err := arrays.CheckFinite(x); err != nil {
		return nil, fmt.Errorf("%s: %w", scene.Path, err)
	}
	return x.Data, nil
}

func (b *runner[T]) addNoise(y framework.Array[T], data framework.Space, sim Simulation) error {
	rng := random.New(uint64(b.Solver.Args.Int("seed")))
	if sim.Seed != nil {
		rng = random.New(*sim.Seed)
	}
	if sim.Poisson {
		if err := b.addBackground(y, data); err != nil {
			return err
		}
		rounding := 100 * kernel.Epsilon[T]() * kernel.MaxAbs(y.Data)
		if found := arrays.Find(y, func(_ int, v float64) bool { return !(v >= -rounding && v < 1e15) }); found != "" {
			return &framework.InputError{File: sim.Input, Err: fmt.Errorf("--poisson needs mean counts from 0 to 1e15, but the operators give %s", found)}
		}
		for i, mean := range y.Data {
			y.Data[i] = 0
			if mean > 0 {
				y.Data[i] = T(distuv.Poisson{Lambda: float64(mean), Src: rng}.Rand())
			}
		}
	}
	for i := 0; sim.Noise > 0 && i < len(y.Data); i++ {
		y.Data[i] += T(sim.Noise * rng.NormFloat64())
	}
	return nil
}

func (b *runner[T]) addBackground(y framework.Array[T], data framework.Space) error {
	from, ok := b.Data.Args["background"].(*spec.Source)
	if !ok {
		return nil
	}
	background, err := load.ReadArray[T](b.Ledger, from, nil)
	if err == nil {
		background.Data, err = arrays.Spread(background, data)
	}
	if err != nil {
		return b.Data.BlameParam("background", err)
	}
	kernel.Combine(y.Data, y.Data, background.Data, 1, 1)
	return nil
}
