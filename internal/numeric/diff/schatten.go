package diff

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// MatrixTile is the most matrices that a Schatten norm takes at once. Six planes of them, twice, stay in cache.
const MatrixTile = 768

// Schatten is a norm of each pixel's symmetric matrix, whose entries lie in planes as Symmetric gives them.
type Schatten[T framework.Float] struct {
	// Nuclear sums the eigenvalues' sizes. Otherwise the norm is Frobenius's, and also spans so many channels.
	Nuclear  bool
	Channels int

	work   [3][]T
	groups *kernel.Groups[T]
}

// Tile returns how many entries of each plane to take at once.
func (s *Schatten[T]) Tile() int { return max(1, MatrixTile/s.Channels) * s.Channels }

func (s *Schatten[T]) buffer(k, n int) []T { return kernel.Reserve(&s.work[k], max(n, s.Tile()))[:n] }

func (s *Schatten[T]) squares(p [][]T) []T {
	if s.groups == nil {
		s.groups = kernel.NewGroups[T](s.Channels, s.Tile())
	}
	squares := s.buffer(0, len(p[0]))
	kernel.Mul(squares, p[0], p[0], 1)
	for _, plane := range p[1:] {
		kernel.AddProduct(squares, plane, plane, 1)
	}
	s.groups.Sum(squares)
	return squares
}

func (s *Schatten[T]) eigenvalues(p [][]T) (lo, middle, hi []T) {
	lo, middle, hi = s.buffer(0, len(p[0])), s.buffer(1, len(p[0])), s.buffer(2, len(p[0]))
	kernel.SpatialEigenvalues(lo, middle, hi, p[0], p[1], p[2], p[3], p[4], p[5])
	return lo, middle, hi
}

// Sum returns that of the norms.
func (s *Schatten[T]) Sum(p [][]T) float64 {
	switch {
	case !s.Nuclear:
		return kernel.SumRoots(s.squares(p)) / float64(s.Channels)
	case len(p) == 3:
		return kernel.SumEigenvalues(p[0], p[1], p[2])
	}
	lo, middle, hi := s.eigenvalues(p)
	return kernel.SumAbs(lo) + kernel.SumAbs(middle) + kernel.SumAbs(hi)
}

// LargestEigenvalue returns its size, for 3×3 matrices.
func (s *Schatten[T]) LargestEigenvalue(p [][]T) float64 {
	lo, _, hi := s.eigenvalues(p)
	return max(kernel.MaxAbs(lo), kernel.MaxAbs(hi))
}

// Project sets u to the nearest matrices to v whose dual norm is at most t, so that v − u is the prox.
func (s *Schatten[T]) Project(u, v [][]T, t float64) {
	if !s.Nuclear {
		shares := s.squares(v)
		kernel.ShrinkFactor(shares, shares, max(t, kernel.Tiny[T]()), -1, 1)
		for k, plane := range u {
			kernel.Mul(plane, v[k], shares, 1)
		}
		return
	}
	for k, plane := range u {
		copy(plane, v[k])
	}
	if len(v) == 3 {
		kernel.ShrinkEigenvalues(u[0], u[1], u[2], t, kernel.Tiny[T]())
		for k, plane := range u {
			kernel.Sub(plane, v[k], plane)
		}
		return
	}
	lo, middle, hi := s.eigenvalues(v)
	kernel.ClampSpatial(u[0], u[1], u[2], u[3], u[4], u[5], lo, middle, hi, t, kernel.Tiny[T]())
}
