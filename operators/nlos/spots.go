package nlos

import "github.com/recon/recon/framework"

// spots sums wedges into the histograms that are recorded: spot k lights the first k.
type spots[T framework.Float] struct{ bins, wedges int }

func (s spots[T]) InShape() framework.Shape  { return framework.Shape{s.bins, s.wedges} }
func (s spots[T]) OutShape() framework.Shape { return framework.Shape{s.wedges + 1, s.bins} }
func (s spots[T]) Sign() framework.Sign      { return framework.NoNegativeEntry }

func (s spots[T]) Forward(dst, x []T) error {
	clear(dst[:s.bins])
	for w := range s.wedges {
		for bin := range s.bins {
			dst[(w+1)*s.bins+bin] = dst[w*s.bins+bin] + x[bin*s.wedges+w]
		}
	}
	return nil
}

func (s spots[T]) Adjoint(dst, y []T) error {
	for bin := range s.bins {
		var sum T
		for w := s.wedges - 1; w >= 0; w-- {
			sum += y[(w+1)*s.bins+bin]
			dst[bin*s.wedges+w] = sum
		}
	}
	return nil
}
