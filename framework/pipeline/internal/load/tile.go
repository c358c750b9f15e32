package load

import (
	"errors"
	"slices"

	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
)

// ErrTooLarge reports what would not fit in memory.
var ErrTooLarge = errors.New("too large")

// tile is the part of the data that a run is for.
type tile struct {
	data []int // the whole's shape
	box  datafile.Box
}

// Tile returns a box of an open input, which lasts as long as that. The arrays that parts then read are cut to it too, if they lie along the data.
func (l *Ledger) Tile(whole *File, box datafile.Box) (*File, error) {
	part := *whole
	part.Source, l.tile = whole.within(box), &tile{whole.Info.Shape, box}
	return &part, l.describe(&part)
}

func (f *File) within(box datafile.Box) *spec.Source {
	s := *f.Source
	s.Steps, s.Match = s.Steps.Within(f.stored.Space(), box), nil
	return &s
}

// cutToTile crops a file whose axes are the last ones of the data, as a mask's are. Its first may count something else, as the flats of a scan do.
func (l *Ledger) cutToTile(s *spec.Source) *spec.Source {
	if l.tile == nil || s.Path == "" {
		return s
	}
	f, err := l.Open(s)
	if err != nil {
		return s // whose reading reports it
	}
	f.Close()
	box, first := array.Whole(slices.Clone(f.Info.Shape)), len(l.tile.data)-len(f.Info.Shape)
	for axis, n := range f.Info.Shape {
		if own := first + axis; own >= 0 && n == l.tile.data[own] {
			box.Start[axis], box.Shape[axis] = l.tile.box.Start[own], l.tile.box.Shape[own]
		} else if n > 1 && axis > 0 {
			return s
		}
	}
	if slices.Equal(box.Shape, f.Info.Shape) {
		return s
	}
	return f.within(box)
}

// IsTile reports whether the ledger is of one tile of a problem.
func (l *Ledger) IsTile() bool { return l.tile != nil }
