package mri

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// cartesian samples a centred DFT.
type cartesian[T framework.Float] struct {
	transform *fft.Complex[T]
	// gains are the sampling pattern of one frame or of each, times the factor that makes the transform orthonormal.
	gains []T
}

func newCartesian[T framework.Float](picture framework.Shape, frames int, sampled framework.Array[T]) (*cartesian[T], error) {
	transform, scale := centredDFT[T](picture, grid.Ascending(len(picture)))
	c := &cartesian[T]{transform: transform, gains: kernel.Alloc[T](picture.Size())}
	if sampled.Data == nil {
		kernel.Fill(c.gains, T(scale))
		return c, nil
	}
	if found := arrays.Find(sampled, func(_ int, v float64) bool { return v != 0 && v != 1 }); found != "" {
		return nil, framework.BadParam("sampling", "found %s; it must be 1 where k-space is sampled, and 0 elsewhere", found)
	}
	pattern, err := arrays.Spread(sampled, framework.Space{Shape: picture})
	if err != nil && frames > 1 {
		pattern, err = arrays.Spread(sampled, framework.Space{Shape: append(framework.Shape{frames}, picture...)})
	}
	if err != nil {
		return nil, &framework.ParamError{Name: "sampling", Err: err}
	}
	kernel.Scale(kernel.Reserve(&c.gains, len(pattern)), pattern, scale)
	return c, nil
}

func (c *cartesian[T]) fork() encoding[T]             { return &cartesian[T]{c.transform.Fork(), c.gains} }
func (c *cartesian[T]) workspace() (shared, each int) { return 0, 0 }

func (c *cartesian[T]) keepSampled(z kernel.Planar[T], frame int) {
	z.MulReal(c.gains[frame*len(z.Re)%len(c.gains):])
}

func (c *cartesian[T]) forward(samples []T, z kernel.Planar[T], frame int) {
	c.transform.Forward(z, z)
	c.keepSampled(z, frame)
	z.Interleave(samples)
}

func (c *cartesian[T]) adjoint(z kernel.Planar[T], samples []T, frame int) {
	z.Deinterleave(samples)
	c.keepSampled(z, frame)
	c.transform.Adjoint(z, z)
}

func (c *cartesian[T]) normal(z kernel.Planar[T], frame int) {
	c.transform.Forward(z, z)
	c.keepSampled(z, frame)
	c.keepSampled(z, frame)
	c.transform.Adjoint(z, z)
}
