package load

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// ReadCompanions fills in the parameters that a part was not given and the input's file holds, such as a scan's angles.
// They are cropped and binned as the input is. It reports whether there were any.
func ReadCompanions[T framework.Float](l *Ledger, input *File, params []framework.Param, args framework.Args[T]) (found bool, err error) {
	if input.selection != nil {
		input = input.within(input.selection.Box(0))
	}
	var levels []framework.Array[T]
	for _, c := range input.Info.Companions {
		if args.Has(c.Name) || !slices.ContainsFunc(params, func(p framework.Param) bool { return p.Name == c.Name && p.Kind == framework.Values }) {
			continue
		}
		a, isFraction, err := readCompanion[T](l, input, c)
		if err != nil {
			return found, fmt.Errorf("%s, which gives %s: %w", cmp.Or(c.Key, c.Path), c.Name, err)
		}
		kernel.Scale(a.Data, a.Data, c.Scale)
		if args[c.Name], found = a, true; c.Frames && !isFraction {
			levels = append(levels, a)
		}
	}
	toFractions(input, levels...)
	return found, nil
}

// readCompanion takes the input's steps on the axes that the two share: those of a frame, or else the first.
func readCompanion[T framework.Float](l *Ledger, input *File, c array.Companion) (a framework.Array[T], isFraction bool, err error) {
	options := datafile.Options{Key: c.Key, Format: input.Options.Format, FollowLinks: input.Options.FollowLinks}
	f, err := l.openInUnitsOf(&spec.Source{Path: cmp.Or(c.Path, input.Path), Options: options, InDataUnits: c.Frames}, input)
	if err != nil {
		return a, false, err
	}
	defer f.Close()
	shape, rank := f.stored.Shape, len(input.stored.Shape)
	y := alignment{along: grid.Ascending(len(shape)), reversed: make([]bool, len(shape))}
	for j, axis := range y.along {
		switch {
		case len(c.Along) == len(shape):
			axis = c.Along[j]
		case c.Frames && axis+rank-len(shape) > 0:
			axis += rank - len(shape)
		case c.Frames || axis > 0:
			axis = ownAxis
		}
		if y.along[j] = axis; axis < 0 || axis >= rank || shape[j] != input.stored.Shape[axis] {
			y.along[j] = ownAxis
		}
	}
	f.followAlong(input, y)
	a, err = ReadFile[T](l, f)
	return a, f.fractionOf() > 0, err
}
