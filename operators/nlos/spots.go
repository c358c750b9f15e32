package nlos

import "github.com/recon/recon/framework"

// spots sums wedges into the histograms that are recorded: spot k lights the first k. Each wedge has a delay, in bins.
type spots[T framework.Float] struct {
	bins   int
	delays []int
}

func (s spots[T]) InShape() framework.Shape  { return framework.Shape{s.bins, len(s.delays)} }
func (s spots[T]) OutShape() framework.Shape { return framework.Shape{len(s.delays) + 1, s.bins} }
func (s spots[T]) Sign() framework.Sign      { return framework.NoNegativeEntry }

func (s spots[T]) Forward(dst, x []T) error {
	clear(dst[:s.bins])
	for w, delay := range s.delays {
		histogram := dst[(w+1)*s.bins:][:s.bins]
		copy(histogram, dst[w*s.bins:])
		for bin := max(0, delay); bin < min(s.bins, s.bins+delay); bin++ {
			histogram[bin] += x[(bin-delay)*len(s.delays)+w]
		}
	}
	return nil
}

func (s spots[T]) Adjoint(dst, y []T) error {
	clear(dst)
	for bin := range s.bins {
		var sum T
		for w := len(s.delays) - 1; w >= 0; w-- {
			sum += y[(w+1)*s.bins+bin]
			if from := bin - s.delays[w]; from >= 0 && from < s.bins {
				dst[from*len(s.delays)+w] = sum
			}
		}
	}
	return nil
}
