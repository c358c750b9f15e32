package zarr

import (
	"cmp"
	"encoding/json"
	"io/fs"
	"math"
	"path"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/units"
)

// attributes are those of OME-Zarr, of xarray and of recon.
type attributes struct {
	omeImage           // as in OME-Zarr 0.4
	OME      *omeImage `json:"ome,omitempty"` // as in 0.5

	Names []string `json:"_ARRAY_DIMENSIONS,omitempty"`
	Units string   `json:"units,omitempty"`

	Axes    *array.StoredAxes `json:"recon_axes,omitempty"`
	Creator string            `json:"created_by,omitempty"`
	Comment string            `json:"comment,omitempty"`
}

type omeImage struct {
	Multiscales []multiscale `json:"multiscales,omitempty"`
	Display     *omeDisplay  `json:"omero,omitempty"`
}

type multiscale struct {
	Version    string      `json:"version"`
	Axes       []omeAxis   `json:"axes"`
	Datasets   []omeLevel  `json:"datasets"`
	Transforms []transform `json:"coordinateTransformations,omitempty"`
}

type omeAxis struct {
	Name string `json:"name"`
	Type string `json:"type,omitempty"`
	Unit string `json:"unit,omitempty"`
}

// UnmarshalJSON also takes a bare name, as OME-Zarr 0.3 has it.
func (a *omeAxis) UnmarshalJSON(text []byte) error {
	type plain omeAxis
	if json.Unmarshal(text, &a.Name) != nil {
		_ = json.Unmarshal(text, (*plain)(a)) // an axis that cannot be understood stays unknown
	}
	return nil
}

type omeLevel struct {
	Path       string      `json:"path"`
	Transforms []transform `json:"coordinateTransformations"`
}

type transform struct {
	Type        string    `json:"type"`
	Scale       []float64 `json:"scale,omitempty"`
	Translation []float64 `json:"translation,omitempty"`
}

type omeDisplay struct {
	Channels []omeChannel `json:"channels"`
}

type omeChannel struct {
	Label  string             `json:"label"`
	Color  string             `json:"color"`
	Window map[string]float64 `json:"window"`
}

func (a *attributes) image() *omeImage {
	if a.OME != nil {
		return a.OME
	}
	return &a.omeImage
}

func (n *node) axisNames() []string {
	if n.attributes.Names != nil {
		return n.attributes.Names
	}
	return n.metadata.Names
}

// describeAxes takes the axes from whichever convention the array follows.
func (n *node) describeAxes(set *array.Dataset) {
	shape := n.metadata.Shape
	axes := n.attributes.Axes.Restore(len(shape))
	if axes == nil {
		axes = n.omeAxes()
	} else if !correct(axes, n.omeAxes()) {
		set.Info.World = n.attributes.Axes.World
	}
	if axes == nil && len(n.axisNames()) == len(shape) {
		for i, name := range n.axisNames() {
			axes = append(axes, n.withCoordinates(name, shape[i]))
		}
		array.TimeAsSamples(axes)
	}
	if slices.ContainsFunc(axes, array.Axis.IsKnown) {
		set.Info.Axes = slices.Concat(axes, make([]array.Axis, len(set.Info.Shape)-len(axes)))
		set.MoveChannelsLast()
	}
}

// correct gives the stored axes the scales and the translations that another program has changed in OME's description,
// and reports whether there are any.
func correct(stored, stated []array.Axis) (changed bool) {
	for i, now := range stated {
		a := &stored[i]
		unit := omeUnit(*a)
		isSame := math.Abs(cmp.Or(now.Step, 1)) == math.Abs(cmp.Or(a.Step, 1)) && now.Origin == a.Origin && now.Unit == units.Symbol(unit)
		if !isSame && now.Kind != framework.ChannelAxis {
			a.Origin, a.Step, a.Unit, changed = now.Origin, now.Step, now.Unit, true
		}
	}
	return changed
}

// omeUnit returns the name of an axis's unit if OME has it, and otherwise "".
func omeUnit(a array.Axis) string {
	if a.Step != 0 && a.Kind != framework.ChannelAxis && a.Kind != framework.ColorAxis && (units.IsLength(a.Unit) || a.Kind == framework.TimeAxis) {
		return units.Word(a.Unit)
	}
	return ""
}

// withCoordinates places an axis by the array of its name beside this one, if there is one.
func (n *node) withCoordinates(name string, length int) array.Axis {
	axis, beside := array.Named(name), path.Join(path.Dir(n.name), name)
	if n.name == "." || !fs.ValidPath(beside) {
		return axis
	}
	if other, err := readNode(n.folder, beside); err == nil && other != nil && other.isArray {
		positions, _ := other.open() // coordinates are optional
		axis = array.WithCoordinates(axis, length, positions, other.attributes.Units)
	}
	return axis
}

// omeAxes returns nil unless a group above lists the array as a level of an image.
func (n *node) omeAxes() []array.Axis {
	const mostLevelsUp = 3
	folder, group, within := n.folder, n.name, "."
	for range mostLevelsUp {
		name := path.Base(group)
		if group == "." {
			folder, name = folder.Parent()
		}
		if folder == nil {
			return nil
		}
		group, within = path.Dir(group), path.Join(name, within)
		if above, err := readNode(folder, group); err == nil && above != nil {
			if axes := above.attributes.image().axesOf(within, len(n.metadata.Shape)); axes != nil {
				return axes
			}
		}
	}
	return nil
}

func (image *omeImage) axesOf(level string, rank int) []array.Axis {
	for _, m := range image.Multiscales {
		at := slices.IndexFunc(m.Datasets, func(d omeLevel) bool { return path.Clean(d.Path) == level })
		if len(m.Axes) == 0 { // before version 0.3 there were always these five
			m.Axes = []omeAxis{{Name: "t"}, {Name: "c"}, {Name: "z"}, {Name: "y"}, {Name: "x"}}
		}
		if at < 0 || len(m.Axes) != rank {
			continue
		}
		axes := make([]array.Axis, rank)
		for i, a := range m.Axes {
			axes[i] = a.placed(i, slices.Concat(m.Datasets[at].Transforms, m.Transforms))
			if axes[i].Kind == framework.ChannelAxis {
				axes[i] = array.Axis{Name: "channel", Kind: framework.ChannelAxis, Labels: image.Display.labels()}
			}
		}
		return axes
	}
	return nil
}

// placed applies each transform in turn to the axis at an index.
func (a omeAxis) placed(i int, transforms []transform) array.Axis {
	axis := array.Named(a.Name)
	if kind, known := map[string]framework.AxisKind{"space": framework.SpaceAxis, "time": framework.TimeAxis, "channel": framework.ChannelAxis}[a.Type]; known {
		axis.Kind = kind
	}
	origin, step := 0.0, 1.0
	for _, t := range transforms {
		if i < len(t.Scale) {
			origin, step = origin*t.Scale[i], step*t.Scale[i]
		} else if i < len(t.Translation) {
			origin += t.Translation[i]
		}
	}
	if a.Unit != "" || step != 1 || origin != 0 {
		axis.Origin, axis.Step, axis.Unit = origin, step, units.Symbol(a.Unit)
	}
	return axis
}

func (d *omeDisplay) labels() (labels []string) {
	if d == nil || !slices.ContainsFunc(d.Channels, func(c omeChannel) bool { return c.Label != "" }) {
		return nil
	}
	for _, c := range d.Channels {
		labels = append(labels, c.Label)
	}
	return labels
}
