package seismic

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file warns of the slips in describing a scan that still give a picture.

const (
	// Traces that lie more wavelengths apart than this share no reflector. Real scans stay below 3.
	mostWavelengths = 20
	// fastestWave is a little above the speed of light, in m/s.
	fastestWave = 3.1e8
	// A matrix capture's traces differ from their reciprocals by under this share of what they do from their mirror images.
	reciprocalShare = 0.25
)

func doubtUnits[T framework.Float](args framework.Args[T], wavelengthsApart, velocity float64) {
	switch {
	case velocity > fastestWave:
		args.Warn("a velocity of %.3g m/s is faster than light; check its unit", velocity)
	case wavelengthsApart > mostWavelengths:
		args.Warn(
			"the traces lie %.3g wavelengths apart, so nothing is focused; pitch is in m, and velocity in m/s",
			wavelengthsApart,
		)
	}
}

// doubtRaster looks for a matrix capture, in which a trace stays the same when transmitter and receiver change places.
// A raster that has this symmetry mostly has that of a mirror too.
func doubtRaster[T framework.Float](args framework.Args[T], s framework.Shape) error {
	if len(s) != 3 || s[0] != s[1] || args.Has("full_matrix") || args.Simulation() {
		return nil
	}
	y, err := args.Data()
	if err != nil {
		return err
	}
	var swapped, mirrored float64
	for k := range s[0] * s[1] {
		row, col, own := k/s[1], k%s[1], readTrace(y, k)
		swapped += kernel.SquaredDistance(own, readTrace(y, col*s[1]+row))
		mirrored += kernel.SquaredDistance(own, readTrace(y, row*s[1]+s[1]-1-col))
	}
	if swapped < reciprocalShare*mirrored {
		args.Warn(
			"the data are taken for a raster, but are reciprocal, as a matrix capture is; say full_matrix = true, or false",
		)
	}
	return nil
}
