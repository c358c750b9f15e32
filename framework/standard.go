package framework

import (
	"strings"

	"github.com/recon/recon/internal/numeric/kernel"
)

// Observation is the data as a standard method gets them. The method must not change the arrays.
type Observation[T Float] struct {
	// Data has the operator's output shape. Any background has been subtracted, and excluded entries are zero.
	Data []T
	// Weights are the data term's, which are zero at excluded entries; nil weights are ones.
	Weights []T
	// Background is nil, unless the data are counts. It then has what was subtracted, as one value or one for each entry.
	Background []T
}

// StandardMethod sets x, of the operator's input shape, to the image that its field's usual method makes of
// the data, with no priors and no settings. It returns the method's name, such as "filtered back-projection".
type StandardMethod[T Float] func(x []T, y Observation[T]) (name string, err error)

// StandardImager is an operator that supplies the standard image, which reports show beside the result.
type StandardImager[T Float] interface {
	// Standard returns nil if this instance has no method. It does none of the method's work.
	Standard() StandardMethod[T]
}

// StandardOf returns the operator's standard method, or else its direct inverse, or nil.
func StandardOf[T Float](op Operator[T]) StandardMethod[T] {
	t := TraitsOf(op)
	if t.Standard == nil && t.Inverse != nil {
		return func(x []T, y Observation[T]) (string, error) { return "direct inverse", t.Inverse(x, y.Data) }
	}
	return t.Standard
}

// Standard undoes the last operator first. A mask is no step of its own: the operator before it is told which data are missing.
func (c *chain[T]) Standard() StandardMethod[T] {
	if before, gains := c.Unmask(); gains != nil {
		method := StandardOf(before)
		if method == nil {
			return nil
		}
		return func(x []T, y Observation[T]) (string, error) { return method(x, y.BeforeGains(gains)) }
	}
	first, rest := StandardOf(c.first), StandardOf(c.rest)
	if c.passesFirst() {
		first = func(x []T, y Observation[T]) (string, error) { return "", undoGain(c.first, x, y) }
	}
	if first == nil || rest == nil {
		return nil
	}
	return func(x []T, y Observation[T]) (string, error) {
		between := Observation[T]{Data: kernel.Alloc[T](c.first.OutShape().Size())}
		name, err := rest(between.Data, y)
		if err != nil {
			return name, err
		}
		next, err := first(x, between)
		return strings.TrimSuffix(name+", then "+next, ", then "), err
	}
}

// passesFirst reports whether there is nothing to undo in the first operator but its gain. That holds for a mask, and for a
// blur before an operator with fewer data than unknowns, whose interpolation a deblurring would only amplify.
func (c *chain[T]) passesFirst() bool {
	_, unknowns := Window(c.rest)
	return gainsOf(c.first) != nil || unknowns.Size() > c.rest.OutShape().Size() && isBlur(c.first)
}

// BeforeGains returns the data as they were before a product with a gain for each entry. Those that met a zero are excluded.
func (y Observation[T]) BeforeGains(gains []T) Observation[T] {
	before := Observation[T]{Data: kernel.Alloc[T](len(gains)), Weights: kernel.Alloc[T](len(gains))}
	if y.Background != nil {
		before.Background = kernel.Alloc[T](len(gains))
	}
	for i, gain := range gains {
		if gain == 0 {
			continue
		}
		// A count's variance is its mean, so its weight goes with the gain and not with its square.
		before.Data[i], before.Weights[i] = y.Data[i]/gain, gain*gain
		if y.Background != nil {
			before.Background[i], before.Weights[i] = y.Background[min(i, len(y.Background)-1)]/gain, max(gain, -gain)
		}
		if y.Weights != nil {
			before.Weights[i] *= y.Weights[i]
		}
	}
	return before
}
