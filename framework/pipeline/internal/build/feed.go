package build

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/prepare"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// feed is a recording on its way through the stages, which run when the data are first needed.
type feed[T framework.Float] struct {
	*spec.Recording
	file     *load.File // nil for an array in the pipeline, and for a frame or a channel
	stages   []prepare.Stage[T]
	prepared func() (framework.Recording[T], error)
	links    []link[T]
	// dataArgs returns those of the data term, and excluded marks what their weights or a final mask leave out, or is nil.
	dataArgs func() (framework.Args[T], error)
	excluded func() []bool
}

// values returns a reader of the data as they are at this point.
func (f *feed[T]) values() func() (framework.Array[T], error) {
	prepared := f.prepared
	return func() (framework.Array[T], error) {
		r, err := prepared()
		return framework.Array[T]{Shape: r.Space.Shape, Data: r.Values}, err
	}
}

// replace sets the data, as an operator has derived them or as they are cut from a whole.
func (f *feed[T]) replace(r framework.Recording[T]) {
	f.prepared = func() (framework.Recording[T], error) { return r, nil }
}

func (b *Builder[T]) newFeed(r *spec.Recording, file *load.File, space framework.Space) (f *feed[T], err error) {
	f = &feed[T]{Recording: r, file: file}
	b.attach(r, file)
	f.prepared = sync.OnceValues(func() (framework.Recording[T], error) { return b.prepare(f, space) })
	f.dataArgs = sync.OnceValues(func() (framework.Args[T], error) { return b.readFiles(f.Data) })
	f.excluded = sync.OnceValue(func() []bool {
		args, _ := f.dataArgs() // the data term reports a fault
		gains := finalGains(f.links, space)
		if args.Has("weights") {
			weights, _ := arrays.Spread(args.Array("weights"), space)
			if len(weights) == space.Shape.Size() {
				gains = product(gains, weights)
			}
		}
		return zerosOf(gains)
	})
	f.stages, err = b.stagesOf(f, space)
	return f, err
}

// keyStage returns the stage of a key of [input], or none if that is not set.
func (f *feed[T]) keyStage(t framework.StageType[T]) []prepare.Stage[T] {
	value := f.InputSection.Args[t.Name]
	if _, isGiven := value.(*spec.Source); value == nil || value == false || value == 0.0 && t.Name != "saturation" || isGiven {
		return nil
	}
	blame := func(err error) error { return f.InputSection.BlameParam(t.Name, err) }
	return []prepare.Stage[T]{{StageType: t, Args: framework.Args[T]{t.Name: value}, Key: f.Key + "input.", Blame: blame}}
}

// stagesOf lists those that come before the operators. Clipping is noted first, while the values still pile up.
func (b *Builder[T]) stagesOf(f *feed[T], space framework.Space) ([]prepare.Stage[T], error) {
	if f.file == nil && f.Stages == nil {
		return nil, nil
	}
	stages := f.keyStage(prepare.Clipping[T]())
	for i, s := range f.Stages {
		t, err := lookUp(s, b.parts.Stages, func(t framework.StageType[T]) string { return t.Name })
		if err != nil {
			return nil, err
		}
		args, err := b.readFiles(s)
		if err != nil {
			return nil, err
		}
		args[framework.WarnKey] = b.warner(s)
		stages = append(stages, prepare.Stage[T]{StageType: t, Args: args, Key: fmt.Sprintf("%sstage.%d.", f.Key, i), Blame: s.Blame})
	}
	if b.Selection != nil {
		space = b.Selection.Whole
	}
	for _, s := range f.keyStage(prepare.Bleaching[T](b.Selection)) {
		s.Args[prepare.BleachingFloor], s.Args[framework.WarnKey] = f.InputSection.Args[prepare.BleachingFloor], b.warner(f.InputSection)
		stages = append(stages, s)
	}
	// A given background is subtracted before the curve is undone, so an estimated one is too.
	curve := f.keyStage(prepare.Gamma[T](f.fullScale()))
	for i := range curve {
		curve[i].Joint = true
	}
	if args := f.InputSection.Args; args.Has(prepare.BleachingFloor) && !args.Has("bleaching") {
		return nil, f.InputSection.BlameParam(prepare.BleachingFloor, errors.New(`it needs bleaching, a number or "auto"`))
	}
	return slices.Concat(stages, f.keyStage(prepare.Background[T](f.Data.Part.Counts)), curve,
		f.keyStage(prepare.Drift[T]()), f.keyStage(prepare.MeanTrace[T]()), f.keyStage(prepare.TimeGain[T](space))), nil
}

func (f *feed[T]) fullScale() float64 {
	if f.file == nil {
		return math.Inf(1)
	}
	return f.file.FullScale()
}

// toneCurve returns the one that the stages have undone, once they have run.
func (b *Builder[T]) toneCurve(f *feed[T]) prepare.ToneCurve {
	gamma, _ := f.InputSection.Args["gamma"].(float64)
	if found := b.Known.Numbers(f.Key + "input.gamma"); found != nil {
		gamma = found[0]
	}
	return prepare.ToneCurve{Gamma: gamma, FullScale: f.fullScale()}
}

func (f *feed[T]) saturationStage() []prepare.Stage[T] {
	if f.file == nil {
		return nil
	}
	return f.keyStage(prepare.Saturation[T](f.file.FullScale(), f.file.Counts()))
}

// prepare reads the data, and runs the stages.
func (b *Builder[T]) prepare(f *feed[T], space framework.Space) (r framework.Recording[T], err error) {
	var y framework.Array[T]
	if f.file != nil {
		y, err = load.ReadFile[T](b.Ledger, f.file)
	} else {
		y, err = load.ReadArray[T](b.Ledger, f.Input, nil)
	}
	if err != nil {
		return r, f.BlameInput(err)
	}
	r = framework.Recording[T]{Space: space, Values: y.Data}
	for _, stage := range f.saturationStage() {
		if r.Values, err = load.ReadPeaks(b.Ledger, f.file, y.Data); err != nil {
			return r, f.BlameInput(err)
		}
		stage.Excluded = f.excluded()
		if r, err = stage.Run(r, b.Known); err != nil {
			return r, err
		}
		for i := range min(len(r.Saturated), len(stage.Excluded)) {
			r.Saturated[i] = r.Saturated[i] && !stage.Excluded[i]
		}
		if r.Values = y.Data; r.Saturated != nil && !slices.Contains(r.Saturated, false) && b.Selection == nil {
			return r, stage.Blame(fmt.Errorf("every datum is at or above %v; give the level in the file's units, before any background is subtracted", stage.Args["saturation"]))
		}
	}
	for _, stage := range f.stages {
		stage.Excluded = f.excluded()
		if r, err = stage.Run(r, b.Known); err != nil {
			return r, err
		}
	}
	return r, nil
}

// measure lets the operators turn the recording into the data that they predict.
func (b *Builder[T]) measure(s *Setup[T], f *feed[T]) error {
	for _, l := range slices.Backward(s.links) {
		if l.Measure == nil {
			continue
		}
		before, err := f.prepared()
		if err != nil {
			return err
		}
		given := unmasked(s.links, before)
		y, weights, err := l.Measure(l.values, given)
		if err == nil {
			err = y.Validate()
		}
		isSame := func(a, b T) bool { return a == b || math.IsNaN(float64(a)) && math.IsNaN(float64(b)) }
		if s.Derived = true; err == nil && weights == nil && y.Shape.Equal(given.Shape) && slices.EqualFunc(y.Data, given.Data, isSame) {
			continue
		}
		for _, key := range []string{"saturation", "reject_outliers", "exclude_clipped"} {
			if value := f.InputSection.Args[key]; value != nil && value != false {
				return f.InputSection.BlameParam(key, fmt.Errorf("operator %q derives its data from the input, so single values cannot be marked; mend the file first", l.Kind))
			}
		}
		if err == nil && (before.Saturated != nil || before.Weights != nil && len(before.Weights) != len(y.Data)) {
			err = errors.New("it derives other data from the input, so a stage's weights and marks cannot apply to them")
		}
		if err != nil {
			return l.Blame(err)
		}
		s.DataSpace = s.DataSpace.With(y.Shape)
		f.replace(framework.Recording[T]{Space: s.DataSpace, Values: y.Data, Weights: product(weights, before.Weights)})
		b.measured = f.values()
	}
	return nil
}

// product multiplies weights, either of which may be nil.
func product[T framework.Float](a, b []T) []T {
	if a == nil {
		return b
	} else if b == nil {
		return a
	}
	both := kernel.Alloc[T](len(a))
	kernel.Mul(both, a, b, 1)
	return both
}

// zerosOf marks the zeros, or returns nil if there is none.
func zerosOf[T framework.Float](values []T) (zeros []bool) {
	if !slices.Contains(values, 0) {
		return nil
	}
	zeros = make([]bool, len(values))
	for i, v := range values {
		zeros[i] = v == 0
	}
	return zeros
}
