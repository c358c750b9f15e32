package prepare

import (
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// Apply returns the prepared array: data itself if there is nothing to do.
func Apply[T datafile.Float](s Steps, data []T, in framework.Space) ([]T, error) {
	shape, color := []int(in.Shape), in.Color
	p, err := s.plan(in)
	if err != nil {
		return nil, err
	}
	if len(data) != grid.Size(shape) {
		return nil, fmt.Errorf("%d values do not fill shape %s", len(data), grid.Format(shape))
	}
	if s.Columns != nil {
		data = pickColumns(data, shape[len(shape)-1], s.Columns)
		shape, _ = s.narrowed(shape, color)
	}
	if p.keepsOrder() && grid.Size(p.shape()) == len(data) {
		return data, nil
	}
	return gather(p, data, shape), nil
}

// gather does all the steps in one pass: each result is the mean of a block of the input.
func gather[T datafile.Float](p *plan, data []T, shape []int) []T {
	strides := array.Strides(shape)
	origin := p.channel * strides[p.channelAxis]
	var blockShape, blockStrides, resultStrides []int
	for _, a := range p.axes {
		origin += a.start * strides[a.source]
		blockShape = append(blockShape, a.bin)
		blockStrides = append(blockStrides, strides[a.source])
		resultStrides = append(resultStrides, a.bin*strides[a.source])
	}
	block := slices.Collect(array.Offsets(blockShape, blockStrides))
	result := make([]T, 0, grid.Size(p.shape()))
	for corner := range array.Offsets(p.shape(), resultStrides) {
		sum := float64(data[origin+corner])
		peak := sum
		for _, offset := range block[1:] {
			v := float64(data[origin+corner+offset])
			if sum += v; v > peak {
				peak = v
			}
		}
		if sum /= float64(len(block)); p.peaks {
			sum = peak
		}
		result = append(result, T(sum))
	}
	return result
}
