package pipeline

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/estimates"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/plugin/wire"
)

// Result is the outcome of a run.
type Result struct {
	Status solvers.Status
	solvers.Choice
	solvers.Progress
	// Certified says that Gap is a duality gap, not an estimate.
	Certified bool
	History   []solvers.Progress
	Precision string
	// Resumed says that the solve went on from a checkpoint.
	Resumed bool
	// Weights are the lambdas that were chosen automatically, channel by channel.
	Weights []solvers.Weight
	// Estimates are other settings that were estimated from the data, by their keys for Options.Set.
	Estimates map[string]float64
	// OtherEstimates are those that are switches or short lists, as text that is both TOML and JSON.
	OtherEstimates map[string]string
	// ChannelEstimates are the ones that differ between channels, with NaN for a channel that has none.
	ChannelEstimates map[string][]float64
	// Priors are the regularizers' types that were chosen automatically, channel by channel.
	Priors []Prior
	// Noise describes that of each channel, as it was measured or assumed. It is nil for a result in tiles.
	Noise []string
	// ChiSquare is the mean squared residual over the noise's variance, or NaN if that is not known.
	ChiSquare float64
	// Outliers is the number of data that reject_outliers left out.
	Outliers int
	// Shape is that of the result: the part of the unknown that lies under the data. A complex one ends in a framework.ComplexAxis.
	Shape framework.Shape
	// Axes describes each axis of that shape.
	Axes     []framework.Axis
	Output   string   // the file written, if any
	Products []string // the further files written
	Quality  *Quality // nil without a ground truth
	Warnings []string
	// Standard names the method of the standard image, if [output] standard or a report asked for that.
	Standard string
	// Tiles is nil unless the problem was solved in tiles. Objective is then NaN, Gap the widest of a tile, and Array
	// has what the output has.
	Tiles *Tiling
	// Residual is nil unless RunOptions ask for it, and for a result in tiles.
	Residual *Residual

	keys   []string // of the regularizers
	values func() []float64
	raw    []byte
}

// Residual is the data less their prediction, with NaN where they are excluded.
type Residual struct {
	Space framework.Space
	raw   []byte
}

// WriteTo writes its values as Result.WriteTo does.
func (r *Residual) WriteTo(w io.Writer) (int64, error) {
	n, err := w.Write(r.raw)
	return int64(n), err
}

func resultOf[T framework.Float](solved *solvers.Result[T], written framework.Space, p *spec.Pipeline, known estimates.Set) *Result {
	r := &Result{
		Status: solved.Status, Choice: solved.Choice, Progress: solved.Progress, Certified: solved.Certified, History: solved.History,
		Shape: written.Shape, Axes: written.Described(), Output: p.OutputPath(), ChiSquare: math.NaN(),
	}
	for _, regularizer := range p.Regularizers {
		r.keys = append(r.keys, regularizer.Key)
	}
	for _, prior := range known.Priors(len(p.Regularizers)) {
		r.Priors = append(r.Priors, Prior{Key: p.Regularizers[prior.Regularizer].Key + "type", Channel: prior.Channel, Type: prior.Type, Scores: prior.Scores})
	}
	r.Estimates, r.ChannelEstimates = known.Reported()
	r.OtherEstimates = known.Others()
	return r
}

// Prior is the type that was chosen for one regularizer in one channel.
type Prior struct {
	// Key is its name for Options.Set.
	Key     string
	Channel int
	Type    string
	// Scores has that of each candidate, as in solvers.Weight.
	Scores map[string]float64
}

// String names the type, and how much worse the other candidates predict the data.
func (p Prior) String() string { return estimates.Prior{Type: p.Type, Scores: p.Scores}.Describe() }

// Pins returns the entries of Options.Set that pin the automatic priors and weights. A regularizer for which the
// channels have chosen different priors has none.
func (r *Result) Pins() (set []string) {
	for _, l := range r.Lambdas() {
		key, types := strings.TrimSuffix(l.Key, "lambda")+"type", []string(nil)
		for _, p := range r.Priors {
			if p.Key == key && !slices.Contains(types, p.Type) {
				types = append(types, p.Type)
			}
		}
		if len(types) == 1 {
			set = append(set, key+"="+types[0])
		}
		if len(types) <= 1 {
			set = append(set, l.Assignment())
		}
	}
	return set
}

// Lambda is the automatic weight of one regularizer.
type Lambda struct {
	// Key is its name for Options.Set.
	Key string
	// Regularizer is its index, as in solvers.Weight. Those of the components follow the unknown's.
	Regularizer int
	// Values has one, or one for each channel.
	Values []float64
}

// Assignment returns the entry of Options.Set that pins the weight.
func (l Lambda) Assignment() string {
	if len(l.Values) == 1 {
		return fmt.Sprintf("%s=%v", l.Key, l.Values[0])
	}
	return l.Key + "=" + strings.ReplaceAll(fmt.Sprint(l.Values), " ", ",")
}

// Lambdas gathers the Weights by their regularizer.
func (r *Result) Lambdas() (lambdas []Lambda) {
	for _, w := range r.Weights {
		key := estimates.LambdaKey(w.Regularizer)
		if w.Regularizer < len(r.keys) {
			key = r.keys[w.Regularizer] + "lambda"
		}
		at := slices.IndexFunc(lambdas, func(l Lambda) bool { return l.Key == key })
		if at < 0 {
			at, lambdas = len(lambdas), append(lambdas, Lambda{Key: key, Regularizer: w.Regularizer})
		}
		lambdas[at].Values = append(lambdas[at].Values, w.Lambda)
	}
	return lambdas
}

// Array returns a copy of the result.
func (r *Result) Array() framework.Array[float64] {
	return framework.Array[float64]{Shape: r.Shape, Data: r.values()}
}

// WriteTo writes the result's values without a copy: row-major, in its Precision and the machine's byte order.
func (r *Result) WriteTo(w io.Writer) (int64, error) {
	raw := r.raw
	if raw == nil && r.Tiles != nil { // they are only in the output
		values := r.values()
		if raw = wire.Bytes(values); r.Precision == "float32" {
			raw = wire.Bytes(kernel.Convert[float32](values))
		}
		if raw == nil {
			return 0, fmt.Errorf("the result was solved in tiles, and %s cannot be read", r.Output)
		}
	}
	n, err := w.Write(raw)
	return int64(n), err
}
