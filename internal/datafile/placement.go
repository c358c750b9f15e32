package datafile

import (
	"slices"

	"github.com/recon/recon/internal/datafile/array"
)

// placement is how much a format can state of where an array lies in the world.
type placement int

const (
	nowhere placement = iota
	// atOrigin is a first position, with axes that run forward along x, y and z. In atOriginAnyDepth, z may run backward.
	atOrigin
	atOriginAnyDepth
	anyAffine
	// onTheSky is an affine, or any of the input's own projections.
	onTheSky
)

// warnOfPlacement says so if a result loses the place or the orientation that its input has.
func (f format) warnOfPlacement(out *array.Output) {
	world, axes, holds := out.World(), out.AxesOf(out.Shape), f.places
	if world != nil && world.Projected && holds < onTheSky {
		out.Warn("this format cannot hold the input's coordinates on the sky; write .fits to keep them")
	}
	m, placed := world.Affine(axes)
	runsBackward := slices.ContainsFunc(axes, func(a array.Axis) bool {
		return a.Step < 0 && (holds != atOriginAnyDepth || array.Letter(a) != 'Z')
	})
	switch {
	case !placed || holds >= anyAffine:
	case runsBackward || !world.IsAligned(axes):
		out.Warn("this format cannot hold the input's orientation, so the result may show mirrored or turned; write .nii, .h5 or .zarr to keep it")
	case holds == nowhere && m.First != (array.Point{}):
		out.Warn("this format cannot hold the input's position; write .ome.tif, .nii, .mrc, .h5 or .zarr to keep it")
	}
}
