package array

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/units"
)

// Axis describes one axis of a stored array.
type Axis = framework.Axis

// lettered are the axes that a letter stands for, as in tifffile.
var lettered = map[rune]Axis{
	'T': {Name: "time", Kind: framework.TimeAxis},
	'Z': {Name: "z", Kind: framework.SpaceAxis},
	'Y': {Name: "y", Kind: framework.SpaceAxis},
	'X': {Name: "x", Kind: framework.SpaceAxis},
	'C': {Name: "channel", Kind: framework.ChannelAxis},
	'S': {Name: "color", Kind: framework.ColorAxis},
}

// otherLetter stands for any other axis.
const otherLetter = 'Q'

// Lettered returns the axes that letters such as "ZYX" stand for. Nothing is known of one with another letter.
func Lettered(letters string) (axes []Axis) {
	for _, letter := range letters {
		axes = append(axes, lettered[letter])
	}
	return axes
}

// Letter returns an axis's letter, which is Q unless it is one of T, Z, Y, X, C and S.
func Letter(a Axis) rune {
	for letter, named := range lettered {
		if a.Kind == named.Kind && a.Kind != framework.SpaceAxis || a.Name == named.Name && a.Kind <= framework.SpaceAxis {
			return letter
		}
	}
	return otherLetter
}

// Letters returns a letter for each axis, or "" if none has one of its own.
func Letters(axes []Axis) string {
	var letters []rune
	for _, a := range axes {
		letters = append(letters, Letter(a))
	}
	if strings.Trim(string(letters), string(otherLetter)) == "" {
		return ""
	}
	return string(letters)
}

// Named returns the axis that a container's name for it stands for, such as "t" or "Channels".
func Named(name string) Axis {
	switch lower := strings.ToLower(name); lower {
	case "t", "time", "frame", "frames":
		return lettered['T']
	case "c", "channel", "channels":
		return lettered['C']
	case "color", "colour", "rgb":
		return lettered['S']
	case "z", "y", "x":
		return Axis{Name: lower, Kind: framework.SpaceAxis}
	}
	return Axis{Name: name}
}

// Traces returns the axes of a section whose samples lie the given seconds apart.
func Traces(rank int, start, interval float64) []Axis {
	axes := make([]Axis, rank)
	axes[rank-1] = Axis{Name: "time", Kind: framework.SampleAxis, Origin: start, Step: interval, Unit: "s"}
	if rank == 2 {
		axes[0] = Axis{Name: "trace", Kind: framework.TraceAxis}
	}
	return axes
}

// SampleInterval returns the seconds between the samples of traces along the last axis, or 0.
func SampleInterval(axes []Axis) float64 {
	if len(axes) == 0 || axes[len(axes)-1].Kind != framework.SampleAxis {
		return 0
	}
	return StepIn(axes[len(axes)-1], "s")
}

// StepIn returns the size of an axis's step in a unit, or 0 if that is not known.
func StepIn(a Axis, unit string) float64 {
	step, _ := units.Convert(math.Abs(a.Step), a.Unit, unit)
	return step
}

// Spacing returns each axis's step, in the unit of the last space axis that has one, or in seconds
// for time. It is 0 where that is not known, and nil if none is.
func Spacing(axes []Axis) (spacing []float64, unit string) {
	for _, a := range axes {
		if a.Kind == framework.SpaceAxis && a.Step != 0 {
			unit = a.Unit
		}
	}
	spacing = make([]float64, len(axes))
	for i, a := range axes {
		switch a.Kind {
		case framework.SpaceAxis:
			spacing[i] = StepIn(a, unit)
		case framework.TimeAxis:
			spacing[i] = StepIn(a, "s")
		}
	}
	if !slices.ContainsFunc(spacing, func(step float64) bool { return step != 0 }) {
		return nil, ""
	}
	return spacing, unit
}

// Space describes the array as a part is told of it. A table's names of columns become the labels of its last axis.
func (i *Info) Space() framework.Space {
	s := framework.Space{Shape: i.Shape, Color: i.Color, SampleInterval: SampleInterval(i.Axes), Dimensions: i.Axes}
	if last := len(i.Shape) - 1; i.Labels != nil && last == 1 && len(i.Labels.Columns) == i.Shape[last] {
		s.Dimensions = i.Described()
		s.Dimensions[last].Labels = i.Labels.Columns
	}
	return s
}

// Described returns what is known of each of the array's axes, in a new list.
func (i *Info) Described() []Axis {
	return framework.Space{Shape: i.Shape, Dimensions: i.Axes}.Described()
}

// NameAxes gives the axes the names of letters such as "TZCYX". Each keeps its step, unless that has the wrong kind of unit.
func (i *Info) NameAxes(letters string) error {
	letters = strings.ToUpper(letters)
	if strings.Trim(letters, "TZCYXSQ") != "" || len(letters) != len(i.Shape) {
		return fmt.Errorf("axes is %q, but shape %s needs %d letters, from T (time), Z, Y, X, C (channels), S (colour) and Q (other)", letters, grid.Format(i.Shape), len(i.Shape))
	}
	axes := i.Described()
	for k, letter := range letters {
		if letter != otherLetter && strings.Count(letters, string(letter)) > 1 {
			return fmt.Errorf("axes is %q, which has %c twice; write Q for an axis of another kind", letters, letter)
		}
		named := lettered[letter]
		if _, isTime := units.Convert(1, axes[k].Unit, "s"); isTime == (letter == 'T') && letter != 'C' && letter != 'S' {
			named.Origin, named.Step, named.Unit = axes[k].Origin, axes[k].Step, axes[k].Unit
		}
		named.Labels = axes[k].Labels
		axes[k] = named
	}
	i.World, i.GuessedDepth = i.World.renamed(i.Described(), axes), false
	i.Axes, i.Color = axes, len(letters) > 1 && strings.ContainsAny(letters[len(letters)-1:], "CS")
	return nil
}

// largestFigure is such that no product of steps overflows.
const largestFigure = 1e100

// dropImplausibleAxes forgets the figures and labels that a damaged file may give.
func (i *Info) dropImplausibleAxes() {
	const largest = largestFigure
	if i.World != nil && !i.World.isPlausible() {
		i.World = nil
	}
	if len(i.Axes) != len(i.Shape) {
		i.Axes = nil
	}
	for k := range i.Axes {
		a := &i.Axes[k]
		if !(math.Abs(a.Step) < largest && math.Abs(a.Origin) < largest) || a.Step != 0 && math.Abs(a.Step) < 1/largest {
			a.Origin, a.Step, a.Unit = 0, 0, ""
		}
		if len(a.Labels) != i.Shape[k] {
			a.Labels = nil
		}
	}
}

// AxesAttribute names the attribute, or the field of a description, in which written files hold StoredAxes.
const AxesAttribute = "recon_axes"

// StoredAxes is the whole description of an array's axes, for formats whose own cannot hold it.
type StoredAxes struct {
	Version int          `json:"version"`
	Axes    []StoredAxis `json:"axes"`
	World   *World       `json:"world,omitempty"`
}

// StoredAxis is an Axis as JSON.
type StoredAxis struct {
	Name   string   `json:"name,omitempty"`
	Kind   string   `json:"kind"`
	Origin float64  `json:"origin,omitempty"`
	Step   float64  `json:"step,omitempty"`
	Unit   string   `json:"unit,omitempty"`
	Labels []string `json:"labels,omitempty"`
}

const storedAxesVersion = 1

// StoreAxes returns nil if nothing is known of any axis. The world may be nil.
func StoreAxes(axes []Axis, world *World) *StoredAxes {
	if !slices.ContainsFunc(axes, Axis.IsKnown) {
		return nil
	}
	stored := &StoredAxes{Version: storedAxesVersion}
	if _, placed := world.Affine(axes); placed {
		stored.World = world
	}
	for _, a := range axes {
		stored.Axes = append(stored.Axes, StoredAxis{a.Name, a.Kind.String(), a.Origin, a.Step, a.Unit, a.Labels})
	}
	return stored
}

// JSON returns the description as text.
func (s *StoredAxes) JSON() string {
	text, _ := json.Marshal(s) // cannot fail: the numbers are finite
	return string(text)
}

// Restore returns the axes, or nil unless they are of a known version and of the given rank.
func (s *StoredAxes) Restore(rank int) (axes []Axis) {
	if s == nil || s.Version != storedAxesVersion || len(s.Axes) != rank {
		return nil
	}
	for _, a := range s.Axes {
		axis := Axis{Name: a.Name, Origin: a.Origin, Step: a.Step, Unit: a.Unit, Labels: a.Labels}
		for kind := range framework.SampleAxis + 1 { // a complex type, not a name, makes an array complex
			if kind.String() == a.Kind {
				axis.Kind = kind
			}
		}
		axes = append(axes, axis)
	}
	return axes
}

// Header is the header of a FITS, NIfTI or MRC input, from which a result in the same format takes its coordinates.
type Header struct {
	Format string
	Bytes  []byte
	// Tables are the further HDUs to which a FITS header refers.
	Tables [][]byte
	// Axes are the file's own, each with a name and a step.
	Axes []Axis
}

// Unplaced returns the header for a result that lies on none of its axes. It may be nil.
func (h *Header) Unplaced() *Header {
	if h == nil {
		return nil
	}
	return &Header{Format: h.Format, Bytes: h.Bytes}
}

// Placement says where an axis of a result lies in a file: its entry i is at index First + i·Stride of the file's axis Source.
type Placement struct {
	Source        int
	First, Stride float64
}

// Locate places each axis of a result in the header's file. It returns nil if the header is of
// another format, or if some axis is none of the file's.
func (h *Header) Locate(format string, axes []Axis) (places []Placement) {
	if h == nil || h.Format != format || len(axes) != len(h.Axes) {
		return nil
	}
	for i, a := range axes {
		source := slices.IndexFunc(h.Axes, func(own Axis) bool { return own.Name == a.Name })
		if source < 0 && (a.Name == "" || a.Kind != h.Axes[i].Kind) { // the axes key has renamed it
			source = i
		}
		if source < 0 || slices.ContainsFunc(places, func(p Placement) bool { return p.Source == source }) {
			return nil
		}
		place, own := Placement{Source: source, Stride: 1}, h.Axes[source]
		if a.Step != 0 && own.Step != 0 && a.Unit == own.Unit {
			place.First, place.Stride = (a.Origin-own.Origin)/own.Step, a.Step/own.Step
		} else if a.Kind == framework.SpaceAxis || !a.IsKnown() {
			return nil
		}
		places = append(places, place)
	}
	return places
}
