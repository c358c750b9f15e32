package operators

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/psf"
)

// centredKernel returns a convolution's kernel with its origin at index size/2, and warns of its defects.
func centredKernel[T framework.Float](args framework.Args[T], h framework.Array[T]) (framework.Array[T], error) {
	if err := arrays.CheckFinite(h); err != nil {
		return h, &framework.ParamError{Name: "kernel", Err: err}
	}
	centre := args.Sources("center")
	switch {
	case len(centre) > 1:
		return h, framework.BadParam("center", "it must be one name, or a list of indices")
	case centre != nil && centre[0].Word == "corner":
		h = psf.FromCorner(h)
	}
	if defect := psf.Defect(h, centre != nil); defect != "" {
		args.Warn("%s", defect)
	}
	switch {
	case centre == nil || centre[0].Word == "corner":
		return h, nil
	case centre[0].Word == "peak":
		return psf.Recentred(h, psf.Peak(h)), nil
	case centre[0].Word == "centroid":
		return psf.Recentred(h, psf.Centroid(h)), nil
	}
	h.Shape = arrays.Squeeze(h.Shape, len(centre[0].Array.Data))
	index, err := centreIndex(centre[0].Array.Data, h.Shape)
	if err != nil {
		return h, err
	}
	return psf.Recentred(h, index), nil
}

func centreIndex[T framework.Float](given []T, shape framework.Shape) (index []int, err error) {
	if len(given) != len(shape) {
		return nil, framework.BadParam("center", "it has %d indices, but the kernel has shape %v; give one for each axis", len(given), shape)
	}
	for axis, v := range given {
		if at := float64(v); at != math.Trunc(at) || at < 0 || at >= float64(shape[axis]) {
			return nil, framework.BadParam("center", "it is %v on axis %d, but must be a whole number from 0 to %d", v, axis, shape[axis]-1)
		}
		index = append(index, int(v))
	}
	return index, nil
}
