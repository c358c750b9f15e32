package dataterms

import (
	"fmt"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
)

// observation is checked data, and the machinery that applies a formula to each entry.
type observation[T framework.Float] struct {
	y       framework.Array[T]
	weights []T
	heavy   float64 // the largest weight
	pass    pass[T]
	stated  *noise.Curve // the variance that a detector's parameters give, or nil
}

// observe checks the data. Valid, if not nil, tells the finite values that the
// term accepts, and need says which those are.
func observe[T framework.Float](y framework.Array[T], weights []T, valid func(float64) bool, need string) (*observation[T], error) {
	if err := y.Validate(); err != nil {
		return nil, err
	}
	o := &observation[T]{y: y, weights: weights, heavy: 1}
	if weights != nil {
		if err := o.exclude(); err != nil {
			return nil, err
		}
	}
	if !arrays.AllFinite(o.y.Data) {
		return nil, fmt.Errorf("the data have %s; exclude such entries with weights of 0, a mask or ignore_missing = true",
			arrays.Find(o.y, func(_ int, v float64) bool { return !arrays.Finite(v) }))
	}
	if valid == nil {
		return o, nil
	}
	if found := arrays.Find(o.y, func(i int, v float64) bool { return o.weight(i) > 0 && !valid(v) }); found != "" {
		return nil, fmt.Errorf("the data have %s; %s", found, need)
	}
	return o, nil
}

// exclude checks the weights, and zeroes a copy of the data where they are 0.
func (o *observation[T]) exclude() error {
	w := framework.Array[T]{Shape: o.y.Shape, Data: o.weights}
	if err := arrays.CheckFinite(w); err != nil {
		return &framework.ParamError{Name: "weights", Err: err}
	}
	if found := arrays.Find(w, func(_ int, v float64) bool { return v < 0 }); found != "" {
		return framework.BadParam("weights", "found %s; weights cannot be negative", found)
	}
	if o.heavy = kernel.MaxAbs(o.weights); o.heavy == 0 {
		return framework.BadParam("weights", "every entry is excluded, so no data are left")
	}
	copied := false
	for i, weight := range o.weights {
		if weight != 0 || o.y.Data[i] == 0 {
			continue
		}
		if !copied {
			o.y.Data, copied = kernel.Clone(o.y.Data), true
		}
		o.y.Data[i] = 0
	}
	return nil
}

func (o *observation[T]) Observed() framework.Array[T] { return o.y }

func (o *observation[T]) Weights() []T { return o.weights }

// StatedCurve implements noise.Stated.
func (o *observation[T]) StatedCurve() *noise.Curve { return o.stated }

func (o *observation[T]) state(c noise.Curve) { o.stated = &c }

func (o *observation[T]) weight(i int) float64 {
	if o.weights == nil {
		return 1
	}
	return float64(o.weights[i])
}
