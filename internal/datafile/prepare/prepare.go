// Package prepare picks columns or a channel of an array, then crops, bins and transposes it.
package prepare

import (
	"errors"
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// Steps say what to do to an array. The zero value does nothing.
type Steps struct {
	Columns   []int    // keep these indices of the last axis
	Crop      [][2]int // [start, stop) for each leading axis
	Bin       []int    // mean over blocks; one value stands for every axis but colour, channels and time
	Peaks     bool     // take the largest value of each block, in place of the mean
	Channel   *int
	Transpose bool  // reverse all axes but the colour axis
	Axes      []int // or put the axes in this order
}

// axis is an axis of the result, in terms of the input.
type axis struct {
	source     int
	kind       framework.AxisKind
	start, bin int
	size       int
	dropped    int // values after the last whole block
}

// plan is Steps checked against a shape.
type plan struct {
	axes                 []axis
	channel, channelAxis int // the index that was picked, and along which of the input's axes
	color, peaks         bool
}

// Shape returns the result's shape and whether its last axis is a colour axis.
func (s Steps) Shape(in framework.Space) (out []int, outColor bool, err error) {
	p, err := s.plan(in)
	if err != nil {
		return nil, false, err
	}
	return p.shape(), p.color, nil
}

func (s Steps) plan(in framework.Space) (*plan, error) {
	shape, err := s.narrowed(in.Shape, in.Color)
	if err != nil {
		return nil, err
	}
	p := &plan{color: in.Color && len(shape) > 0, peaks: s.Peaks}
	for i, size := range shape {
		p.axes = append(p.axes, axis{source: i, kind: in.Axis(i).Kind, bin: 1, size: size})
	}
	for _, step := range []func(Steps) error{p.pickChannel, p.crop, p.bin, p.transpose} {
		if err := step(s); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *plan) shape() []int {
	shape := make([]int, len(p.axes))
	for i, a := range p.axes {
		shape[i] = a.size
	}
	return shape
}

// spatial returns the axes other than the colour axis.
func (p *plan) spatial() []axis {
	if p.color {
		return p.axes[:len(p.axes)-1]
	}
	return p.axes
}

func (p *plan) pickChannel(s Steps) error {
	if s.Channel == nil {
		return nil
	}
	at := slices.IndexFunc(p.axes, func(a axis) bool { return a.kind == framework.ChannelAxis || a.kind == framework.ColorAxis })
	if p.color {
		at = len(p.axes) - 1
	}
	if at < 0 || len(p.axes) < 2 {
		return fmt.Errorf("channel needs a colour axis, and this array of shape %s has none; if its last axis is one, set color = true", grid.Format(p.shape()))
	}
	if n := p.axes[at].size; *s.Channel < 0 || *s.Channel >= n {
		return fmt.Errorf("channel is %d, but the channels are 0 to %d", *s.Channel, n-1)
	}
	p.axes, p.channel, p.channelAxis, p.color = slices.Delete(p.axes, at, at+1), *s.Channel, at, false
	return nil
}

func (p *plan) crop(s Steps) error {
	if n := len(p.axes); len(s.Crop) >= n && n > 0 && p.axes[n-1].kind == framework.ComplexAxis {
		return fmt.Errorf("crop has %d ranges, but the complex array has %d axes", len(s.Crop), n-1)
	} else if len(s.Crop) > n {
		return fmt.Errorf("crop has %d ranges, but shape %s has %d axes", len(s.Crop), grid.Format(p.shape()), len(p.axes))
	}
	for i, span := range s.Crop {
		a := &p.axes[i]
		if span[0] < 0 || span[0] >= span[1] || span[1] > a.size {
			return fmt.Errorf("crop [%d, %d] does not fit axis %d, of size %d; give [start, stop] with 0 <= start < stop <= %d", span[0], span[1], i, a.size, a.size)
		}
		a.start, a.size = span[0], span[1]-span[0]
	}
	return nil
}

func (p *plan) bin(s Steps) error {
	factors := s.Bin
	if n := len(p.spatial()); len(factors) == 1 {
		factors = slices.Repeat(factors, n)
		for i := 0; i < n && n > 1; i++ {
			if kind := p.axes[i].kind; kind == framework.TimeAxis || kind == framework.ChannelAxis {
				factors[i] = 1
			}
		}
	} else if len(factors) != 0 && len(factors) != n && len(factors) != len(p.axes) {
		return fmt.Errorf("bin has %d factors; for shape %s give one, or %d", len(factors), grid.Format(p.shape()), n)
	}
	for i, factor := range factors {
		a := &p.axes[i]
		if factor < 1 || factor > a.size {
			return fmt.Errorf("bin is %d, but axis %d has size %d; give 1 to %d, with a factor for each axis if they differ", factor, i, a.size, a.size)
		}
		a.bin, a.size, a.dropped = factor, a.size/factor, a.size%factor
	}
	return nil
}

func (p *plan) transpose(s Steps) error {
	if len(s.Axes) == 0 {
		if s.Transpose {
			slices.Reverse(p.spatial())
		}
		return nil
	}
	n := len(s.Axes)
	if n != len(p.spatial()) && n != len(p.axes) {
		return fmt.Errorf("transpose lists %d axes, but shape %s needs %d", n, grid.Format(p.shape()), len(p.spatial()))
	}
	before := slices.Clone(p.axes)
	for i, from := range s.Axes {
		if from < 0 || from >= n || slices.Index(s.Axes, from) != i {
			return errors.New("transpose must list each axis once, counted from 0, as in [1, 0]")
		}
		p.axes[i] = before[from]
	}
	last := before[len(before)-1]
	if last.kind == framework.ComplexAxis && p.axes[len(p.axes)-1] != last {
		return fmt.Errorf("transpose lists %d axes, but the complex array has %d", n, n-1)
	}
	p.color = p.color && p.axes[len(p.axes)-1] == last
	return nil
}

// keepsOrder reports whether the axes are in the input's order.
func (p *plan) keepsOrder() bool {
	return slices.IsSortedFunc(p.axes, func(a, b axis) int { return a.source - b.source })
}

// Slab returns the box of the input that the steps use, and the steps that make the same result from that box alone.
func (s Steps) Slab(in framework.Space) (datafile.Box, Steps) {
	box := array.Whole(slices.Clone(in.Shape))
	p, err := s.plan(in)
	if err != nil || s.Columns != nil {
		return box, s
	}
	for _, a := range p.axes {
		box.Start[a.source], box.Shape[a.source] = a.start, a.size*a.bin
	}
	if s.Crop = nil; s.Channel != nil {
		box.Start[p.channelAxis], box.Shape[p.channelAxis], s.Channel = p.channel, 1, new(0)
	}
	return box, s
}

// Within returns the steps that make only a box of what these make.
func (s Steps) Within(in framework.Space, box datafile.Box) Steps {
	p, err := s.plan(in)
	if err != nil {
		return s
	}
	s.Crop = make([][2]int, len(p.axes))
	for i, a := range p.axes {
		at := a.source // as crop counts the axes, which is without one that a channel was picked from
		if s.Channel != nil && at > p.channelAxis {
			at--
		}
		start := a.start + box.Start[i]*a.bin
		s.Crop[at] = [2]int{start, start + box.Shape[i]*a.bin}
	}
	if in.IsComplex() {
		s.Crop = s.Crop[:len(s.Crop)-1]
	}
	return s
}
