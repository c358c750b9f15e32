// Package distil makes the file of a point spread function from that of a field of beads or stars.
package distil

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/bead"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/system/memory"
)

// Options are the command's flags.
type Options struct {
	Size, Grid   []int
	BeadDiameter string
}

const (
	// A fit holds about so many arrays of float64 for the picture, and for each node's kernel.
	pictureArrays, kernelArrays = 12, 6
	mostNodes                   = 256
	// So many points can outvote a pair, and a kernel whose noise is the second share of its peak costs nothing.
	fewestPoints, tolerableNoise = 3, 0.005
)

// File reads a field, and writes its kernels. It returns lines that describe them.
func File(input *datafile.File, output string, opt Options) (summary string, warnings []string, err error) {
	j, err := plan(input, output, opt)
	if err != nil {
		return "", nil, &framework.InputError{Err: err}
	}
	values, err := datafile.ReadDense[float64](input)
	if err != nil {
		return "", nil, &framework.InputError{Err: err}
	}
	var all []bead.Distilled
	for c, section := range j.channels {
		name := j.channelName(c)
		d, err := bead.Distil(bead.Picture{Shape: j.field.Shape, Data: grid.Take(section, nil, values)}, j.Options)
		if err != nil {
			return "", warnings, &framework.InputError{Err: fmt.Errorf("%s: %s%w", input.Path(), name, err)}
		}
		for _, doubt := range doubts(d) {
			warnings = append(warnings, name+doubt)
		}
		all, summary = append(all, d), summary+name+j.describe(d)
	}
	kernels, axes := j.join(all)
	written, err := datafile.Write(output, kernels.Data, kernels.Shape, datafile.WriteOptions{Axes: axes, Bits: 32})
	return summary + fmt.Sprintf("wrote %s, shape %v\n", output, kernels.Shape), append(warnings, written...), err
}

// job is a checked request.
type job struct {
	bead.Options
	// field is the space of one channel, without the axes that have one entry.
	field    framework.Space
	channels []grid.Section
	channel  framework.Axis
}

func plan(input *datafile.File, output string, opt Options) (j job, err error) {
	space := input.Info.Space()
	if slices.ContainsFunc(append([]string{input.Path()}, input.Info.Files...), func(read string) bool { return datafile.Overlaps(read, output) }) {
		return j, fmt.Errorf("the output %s is the input; name another file", output)
	}
	if j, err = splitChannels(space); err != nil {
		return j, fmt.Errorf("%s has shape %v, %w", input.Path(), space.Shape, err)
	}
	rank := len(j.field.Shape)
	if j.Size = opt.Size; len(j.Size) == 1 {
		j.Size = slices.Repeat(j.Size, rank)
	}
	if j.Size != nil && (len(j.Size) != rank || slices.Min(j.Size) < 3 || !isWithin(j.Size, j.field.Shape, 2)) {
		return j, fmt.Errorf("--size is %v; give one side or %d, each from 3 to twice the field's, %v", opt.Size, rank, j.field.Shape)
	}
	if opt.Grid != nil {
		j.Nodes = append(arrays.Ones(max(0, rank-len(opt.Grid))), opt.Grid...)
		if len(j.Nodes) > rank || slices.Min(j.Nodes) < 1 || !isWithin(j.Nodes, j.field.Shape, 1) || grid.Size(j.Nodes) > mostNodes {
			return j, fmt.Errorf("--grid is %v; give the nodes on each of up to %d axes, as in 3,3, and at most %d in all", opt.Grid, rank, mostNodes)
		}
	}
	if opt.BeadDiameter != "" {
		if j.Diameters, err = bead.Diameters(opt.BeadDiameter, j.field.Described()); err != nil {
			return j, fmt.Errorf("--bead-diameter: %w", err)
		}
	}
	need := 8 * float64(space.Shape.Size()+pictureArrays*j.field.Shape.Size()+kernelArrays*grid.Size(j.Nodes)*grid.Size(j.Size))
	if need > memory.Limit() {
		return j, fmt.Errorf("%s needs about %s, and there is %s; crop it to a part with some dozens of points", input.Path(), memory.Format(need), memory.Format(memory.Limit()))
	}
	least := make([]bead.Distilled, len(j.channels))
	for c := range least {
		least[c].Kernels = slices.Repeat([]bead.Picture{framework.NewArray[float64](slices.Repeat([]int{5}, rank)...)}, grid.Size(j.Nodes))
	}
	kernels, axes := j.join(least)
	if err := datafile.CheckWrite(output, kernels.Shape, datafile.WriteOptions{Axes: axes, Bits: 32}); err != nil {
		return j, fmt.Errorf("%w; a .npy or .h5 file takes any kernel", err)
	}
	return j, nil
}

func isWithin(sides, shape []int, times int) bool {
	return slices.EqualFunc(sides, shape, func(side, n int) bool { return side <= times*n })
}

func splitChannels(space framework.Space) (j job, err error) {
	whole := grid.Section{Whole: space.Shape, Index: slices.Repeat([]int{grid.Free}, len(space.Shape))}
	count, along := 1, arrays.ChannelAxis(space)
	for axis, n := range space.Shape {
		if kind := space.Axis(axis).Kind; n == 1 || axis == along {
			whole.Index[axis] = 0
		} else if kind == framework.TimeAxis || kind == framework.ComplexAxis {
			return j, errors.New(`with frames or complex values; give one real picture or stack, or name the axes, as in --axes ZYX`)
		}
	}
	if j.field = arrays.SectionSpace(space, whole); len(j.field.Shape) < 2 || len(j.field.Shape) > 3 || slices.Min(j.field.Shape) < 5 {
		return j, errors.New("but a field has two or three axes of space, each of at least 5 pixels; name any others, as in --axes CYX")
	}
	if along >= 0 {
		count, j.channel = space.Shape[along], space.Axis(along)
		j.channel.Kind, j.channel.Name = framework.ChannelAxis, "channel"
	}
	for c := range count {
		if j.channels = append(j.channels, grid.Section{Whole: space.Shape, Index: slices.Clone(whole.Index)}); c > 0 {
			j.channels[c].Index[along] = c
		}
	}
	return j, nil
}

func (j job) channelName(c int) string {
	if len(j.channels) == 1 {
		return ""
	} else if j.channel.Labels != nil && j.channel.Labels[c] != "" {
		return "channel " + j.channel.Labels[c] + ": "
	}
	return fmt.Sprintf("channel %d: ", c)
}

// join returns the channels' kernels at one size: first any channels, then any grid, and then the kernel's axes.
func (j job) join(all []bead.Distilled) (kernels framework.Array[float64], axes []framework.Axis) {
	box := slices.Clone(all[0].Kernels[0].Shape)
	for _, d := range all {
		for axis, n := range d.Kernels[0].Shape {
			box[axis] = max(box[axis], n)
		}
	}
	for _, d := range all {
		for _, h := range d.Kernels {
			kernels.Data = append(kernels.Data, bead.Reframed(h, box).Data...)
		}
	}
	kernels.Shape, axes = slices.Concat(j.Nodes, box), make([]framework.Axis, len(j.Nodes))
	for axis, a := range j.field.Described() {
		a.Origin, a.Labels = 0, nil
		axes = append(axes, a.Resampled(-float64(box[axis]/2), 1))
	}
	if len(all) > 1 {
		kernels.Shape, axes = slices.Insert(kernels.Shape, 0, len(all)), slices.Insert(axes, 0, j.channel)
	}
	return kernels, axes
}

func (j job) describe(d bead.Distilled) string {
	var widths []string
	for axis, width := range d.Widths {
		text, a := fmt.Sprintf("%.3g", width), j.field.Axis(axis)
		if a.Step != 0 && a.Unit != "" && a.Unit != "inch" {
			text += fmt.Sprintf(" (%.3g %s)", width*max(a.Step, -a.Step), a.Unit)
		}
		widths = append(widths, text)
	}
	return fmt.Sprintf("points used: %d; left out: %d as pairs or unlike the others, %d saturated, %d at an edge\nwidth at half maximum, in pixels: %s\n",
		d.Used, d.Unlike, d.Saturated, d.AtEdge, strings.Join(widths, " × "))
}

func doubts(d bead.Distilled) (sentences []string) {
	if fewest := slices.Min(d.Support); len(d.Support) > 1 && fewest < fewestPoints/2. {
		sentences = append(sentences, fmt.Sprintf("node %d of the grid rests on about %.1f points, so its kernel is mostly the whole field's, or noise; "+
			"take a coarser grid", slices.Index(d.Support, fewest), fewest))
	} else if d.Used < fewestPoints && d.Unlike > 0 {
		sentences = append(sentences, "the few points differ in shape, so those that were used may be pairs or clumps; look at the result")
	}
	if d.Noise > tolerableNoise {
		sentences = append(sentences, fmt.Sprintf("the kernel's noise is %.1f%% of its peak, so its faint parts are lost; record more or brighter points", 100*d.Noise))
	}
	return sentences
}
