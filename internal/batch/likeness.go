package batch

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/framework"
)

// Likeness is what data must have in common to share a lambda.
type Likeness struct {
	Shape framework.Shape `json:"shape"`
	// Deviation is the data's standard deviation.
	Deviation float64 `json:"deviation"`
}

// mostScaleRatio lets a movie fade or flash, and is far below that between 8 bits and 16, or between either and fractions.
const mostScaleRatio = 5

var errUnlike = errors.New("this input got a lambda of its own")

func likenessOf(data framework.Array[float64]) *Likeness {
	return &Likeness{data.Shape, min(stat.PopStdDev(data.Data, nil), math.MaxFloat64)}
}

// admits returns an errUnlike for data of another shape or scale. A nil Likeness admits all.
func (l *Likeness) admits(data framework.Array[float64]) error {
	if l == nil {
		return nil
	}
	other := likenessOf(data)
	switch ratio := other.Deviation / l.Deviation; {
	case !other.Shape.Equal(l.Shape):
		return fmt.Errorf("%w, as it has shape %v, and the common one was chosen on %v", errUnlike, other.Shape, l.Shape)
	case other.Deviation > 0 && (ratio > mostScaleRatio || ratio < 1.0/mostScaleRatio):
		return fmt.Errorf("%w, as it varies %.3g times as much as the data that the common one was chosen on", errUnlike, ratio)
	}
	return nil
}
