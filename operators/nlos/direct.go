package nlos

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/standard"
	"github.com/recon/recon/internal/numeric/stolt"
	"github.com/recon/recon/internal/numeric/traces"
)

// This file holds the direct methods for a scanned wall.

// These are the values of "inverse".
const lightCone, migration, phasorField = "light_cone", "fk", "phasor"

// standard undoes any response, and takes the method that is asked for, or else the usual one for the scan.
func (h *hidden[T]) standard(x []T, y framework.Observation[T]) (name string, err error) {
	histograms := filled(y, h.OutShape())
	if h.blurs != nil {
		h.gains.undo(histograms.Data)
		if err := unblur(histograms.Data, h.blurs); err != nil {
			return "", err
		}
	}
	switch {
	case h.inverse == migration:
		name, err = "f-k migration", h.cone.migrate(x, histograms)
	case h.inverse == phasorField || h.cone == nil:
		name, err = "phasor field", h.focusPhasor(x, histograms)
	default:
		name = "light-cone Wiener filter"
		h.cone.wiener(x, histograms.Data)
	}
	if err != nil {
		return "", err
	}
	return name, standard.FitGain[T](h, x, y)
}

// The virtual wave of a phasor field has a wavelength of so many voxels, or of so many bins if that is more, under a
// Gaussian whose deviation is a share of that. Its path is twice the range.
const phasorVoxels, phasorBins, phasorEnvelope = 4, 8, 0.6

// focusPhasor is the method of Liu et al.'s "Non-line-of-sight imaging using phasor-field virtual wave optics": the
// modulus of the back-projection of the histograms, convolved with a short wave.
func (h *hidden[T]) focusPhasor(x []T, y framework.Array[T]) error {
	period := max(phasorVoxels*max(h.pitch(0), h.pitch(1)), phasorBins*h.width) / (2 * h.width)
	envelope := gaussian(phasorEnvelope*period, h.bins-1)
	if h.gains != nil { // the transport then lacks the compensation, which the data and the back-projection both need
		for i := range y.Data {
			y.Data[i] *= h.gains.bins[i%h.bins] * h.gains.bins[i%h.bins]
		}
	}
	filtered, fields := kernel.Alloc[T](len(y.Data)), [2][]T{x, kernel.Alloc[T](len(x))}
	for part, carrier := range []func(float64) float64{math.Cos, math.Sin} {
		wave := slices.Clone(envelope)
		for i := range wave {
			wave[i] *= carrier(2 * math.Pi * float64(i-len(wave)/2) / period)
		}
		floats.AddScaled(wave, -floats.Sum(wave), envelope) // so that steady light gives none
		err := along[T](y.Shape, len(y.Shape)-1, wave, conv.Reflect).Forward(filtered, y.Data)
		if err = cmp.Or(err, h.transport.Adjoint(fields[part], filtered)); err != nil {
			return err
		}
	}
	kernel.Modulus(x, x, fields[1])
	return nil
}

// migrate is the method of Lindell, Wetzstein and O'Toole's "Wave-based non-line-of-sight imaging using fast f-k
// migration". It takes the root of the light, without its fall-off, for a wave.
func (c *confocal[T]) migrate(x []T, y framework.Array[T]) error {
	for i, v := range y.Data {
		bin := i % c.bins
		y.Data[i] = T(math.Sqrt(max(0, float64(v)) / c.gain(bin) * math.Pow(c.rangeAt(float64(bin)+0.5), c.power)))
	}
	// With a velocity of 2, a two-way time is a range.
	medium := stolt.Medium{Dt: c.width, Start: c.rangeAt(0.5), Velocities: []float64{2}, Tops: []float64{0}}
	field := framework.NewArray[T](y.Shape...)
	err := stolt.New[T](
		stolt.Scan{Shape: y.Shape, Pitches: c.pitches(), Pulse: []float64{1}},
		medium,
	).Adjoint(field.Data, y.Data)
	envelope, whole := traces.Envelope(field), c.shape()
	clear(x)
	for plane := range c.planes {
		// A plane takes the brightest of the bins that reach into it.
		bin := func(side float64) int { return int(max(0, (c.depths.at(plane)+side*c.depths.step/2-c.start)/c.width)) }
		for point := 0; point < c.rows*c.cols && bin(-1) < c.bins; point++ {
			peak := slices.Max(envelope[point*c.bins:][bin(-1):min(c.bins, bin(1)+1)])
			x[(plane*whole[1]+point/c.cols+c.margin)*whole[2]+point%c.cols+c.margin] = peak * peak
		}
	}
	return err
}

// lightConeSNR is O'Toole, Lindell and Wetzstein's ratio of signal to noise, for a cone of unit energy.
const lightConeSNR = 0.8

// wiener is their light-cone transform: to squared range, a Wiener filter for the cone, and back to depth, without negative values.
func (c *confocal[T]) wiener(x, y []T) {
	gains := c.drawCone()
	energy := kernel.Dot(gains, gains)
	fft.Power(gains, c.padded, []int{0, 1, 2})
	for i, power := range gains {
		gains[i] = 1 / (power + T(energy/lightConeSNR))
	}
	c.enter(y)
	for k, factor := range c.evenCells() {
		cells := c.scan.work.Data[k*c.scan.size:][:c.scan.size]
		kernel.Scale(cells, cells, float64(factor))
	}
	filtered := fft.Whole(kernel.Alloc[T](len(gains)))
	c.plan.Filter(filtered, c.scan.work, c.plan.Arrange(gains, c.padded, nil), nil)
	c.plan.Convolve(c.voxels.work, filtered, c.cone, true)
	c.voxels.collect(x)
	kernel.Clamp(x, x, 0, math.Inf(1))
	for plane, l := range c.voxels.lines {
		voxels := x[plane*c.voxels.size:][:c.voxels.size]
		kernel.Scale(voxels, voxels, 1/max(kernel.Dot(l.weights, l.weights), kernel.Tiny[T]()))
	}
}

// evenCells returns the factors that undo the fall-off and the bins' widths: cells of ones, binned and spread again, are ones once more.
func (c *confocal[T]) evenCells() []T {
	cells := make([]T, c.squares.count)
	for _, l := range c.scan.lines {
		kernel.Combine(
			cells[l.first:][:len(l.weights)],
			cells[l.first:][:len(l.weights)],
			l.weights,
			1,
			kernel.Sum(l.weights),
		)
	}
	// Cells that only a pulse's tail reaches hold little but noise.
	const leastShare = 1e-3
	least := T(leastShare * kernel.MaxAbs(cells[c.squares.count/2:]))
	for k, v := range cells {
		cells[k] = 1 / max(v, least, T(kernel.Tiny[T]()))
	}
	return cells
}
