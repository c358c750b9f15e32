package ssr

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/slopes"
)

// mostLayerLinks bounds the table of layerLinks, which has four bytes for each.
const mostLayerLinks = 1 << 28

// layerLinks takes the place of similarLines where structures dip. M links each sample to those that its layer passes through in the next few traces, along every axis.
type layerLinks[T framework.Float] struct {
	// targets has width entries for each sample of a plane, which are −1 past its layer's end.
	targets        []int32
	width          int
	meanRow        float64
	gathered, term []T
}

// leastTrust ends a layer, as at a fault.
const leastTrust = 0.25

func newLayerLinks[T framework.Float](data framework.Array[T], traces int) (*layerLinks[T], error) {
	axes := len(data.Shape) - 1
	if len(data.Data) > mostLayerLinks/axes/traces {
		return nil, framework.BadParam("slopes", "%d samples with %d traces along %d axes are past the limit of %d links; lower traces, or crop the data", len(data.Data), traces, axes, mostLayerLinks)
	}
	l := &layerLinks[T]{width: axes * traces, targets: make([]int32, 0, len(data.Data)*axes*traces)}
	var fields []*slopes.Field
	for axis := range axes {
		fields = append(fields, slopes.Estimate(data, axis, slopes.DefaultWindow))
	}
	for i := range data.Data {
		for _, f := range fields {
			l.follow(f, i, traces)
		}
	}
	return l, nil
}

// follow appends the targets of one sample along one axis.
func (l *layerLinks[T]) follow(f *slopes.Field, at, traces int) {
	n := f.Samples()
	start, time := at-at%n, float64(at%n)
	for range traces {
		if at >= 0 && f.Trust[at] >= leastTrust {
			start, time = start+f.Next(start), time+float64(f.Slope[at])
		} else {
			time = -1
		}
		at = -1
		if sample := int(math.Round(time)); sample >= 0 && sample < n {
			at, l.meanRow = start+sample, l.meanRow+2/float64(len(f.Slope))
		}
		l.targets = append(l.targets, int32(at))
	}
}

// after returns K·M + Mᵀ·K, which is symmetric as K is.
func (l *layerLinks[T]) after(k linear[T]) linear[T] {
	return func(dst, src []T) {
		gathered, term, plane := kernel.Reserve(&l.gathered, len(src)), kernel.Reserve(&l.term, len(src)), len(l.targets)/l.width
		clear(gathered)
		l.each(len(src)/plane, func(from, to int) { gathered[from] += src[to] })
		k(dst, gathered)
		k(term, src)
		l.each(len(src)/plane, func(from, to int) { dst[to] += term[from] })
	}
}

func (l *layerLinks[T]) each(planes int, visit func(from, to int)) {
	size := len(l.targets) / l.width
	for first := 0; first < planes*size; first += size {
		for from := range size {
			for _, to := range l.targets[from*l.width:][:l.width] {
				if to >= 0 {
					visit(first+from, first+int(to))
				}
			}
		}
	}
}
