package load

import (
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/prepare"
	"github.com/recon/recon/internal/numeric/kernel"
)

// ReadCompanions fills in the parameters that a part was not given and the input's file holds, such as a scan's angles.
// They are cropped and binned as the input is. It reports whether there were any.
func ReadCompanions[T framework.Float](l *Ledger, input *File, params []framework.Param, args framework.Args[T]) (found bool, err error) {
	defer func(paths []string) { l.Paths = paths }(l.Paths) // which has the file already
	if input.selection != nil {
		input = input.within(input.selection.Box(0))
	}
	for _, c := range input.Info.Companions {
		if args.Has(c.Name) || !slices.ContainsFunc(params, func(p framework.Param) bool { return p.Name == c.Name && p.Kind == framework.Values }) {
			continue
		}
		source := &spec.Source{Path: input.Path, Options: datafile.Options{Key: c.Key, Format: input.Options.Format}}
		f, err := l.Open(source)
		if err != nil {
			return found, err
		}
		f.Close()
		source.Steps = input.companionSteps(f.stored.Shape, c.Frames)
		a, err := ReadArray[T](l, source)
		if err != nil {
			return found, fmt.Errorf("%s, which gives %s: %w", c.Key, c.Name, err)
		}
		kernel.Scale(a.Data, a.Data, c.Scale)
		args[c.Name], found = a, true
	}
	return found, nil
}

// companionSteps returns the input's crop and bins on the axes that a companion shares with it: those of a frame, or else the first.
func (f *File) companionSteps(shape []int, frames bool) (steps prepare.Steps) {
	rank := len(f.stored.Shape)
	for axis, n := range shape {
		own, span, bin := axis, [2]int{0, n}, 1
		if frames {
			own += rank - len(shape)
		}
		if shared := own >= 0 && own < rank && frames == (own > 0) && n == f.stored.Shape[own]; shared {
			if own < len(f.Steps.Crop) {
				span = f.Steps.Crop[own]
			}
			if len(f.Steps.Bin) > 0 {
				bin = f.Steps.Bin[min(own, len(f.Steps.Bin)-1)]
			}
		}
		steps.Crop, steps.Bin = append(steps.Crop, span), append(steps.Bin, bin)
	}
	return steps
}
