package hdf5

import (
	"cmp"
	"encoding/json"
	"path"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/array"
)

// The attributes in which the HDF5 library and Fiji describe axes.
const (
	labelsAttribute    = "DIMENSION_LABELS"
	scalesAttribute    = "DIMENSION_LIST"
	commentAttribute   = "comment"
	voxelSizeAttribute = "element_size_um"
)

// unpack applies a NetCDF variable's scale, offset and marks of missing values, as NetCDF's own readers do.
func (e entry) unpack(set *array.Dataset) {
	o := e.object
	isNetCDF := o.attribute("_Netcdf4Coordinates").exists() || o.attribute("_Netcdf4Dimid").exists() || o.object(o.root).attribute("_NCProperties").exists()
	if !isNetCDF {
		return
	}
	p := array.Packing{Fill: o.attribute("_FillValue").numbers(), Unsigned: strings.ToLower(o.attribute("_Unsigned").text())}
	p.Attribute = func(name string) []float64 { return o.attribute(name).numbers() }
	for _, name := range []string{"valid_range", "valid_min", "valid_max"} {
		p.RangeIsFloat = p.RangeIsFloat || p.Attribute(name) != nil && o.attribute(name).kind.encoding.Kind == array.IEEE
	}
	if fill, has := defaultFills[set.Info.DType]; has && p.Fill == nil && p.Unsigned == "" {
		p.Fill = []float64{fill}
	}
	set.Unpack(p)
}

// defaultFills are what NetCDF leaves where nothing was written. Those of bytes and of unsigned types are too often data.
var defaultFills = map[string]float64{"int16": -32767, "int32": -2147483647, "float32": 15 * (1 << 119), "float64": 15 * (1 << 119)}

// describeAxes takes the axes from whichever convention the dataset follows.
func (e entry) describeAxes(set *array.Dataset) {
	shape := set.Info.Shape[:set.Info.Rank()]
	var stored *array.StoredAxes
	_ = json.Unmarshal([]byte(e.object.attribute(array.AxesAttribute).text()), &stored) // it stays nil if there is none
	axes := stored.Restore(len(shape))
	if axes == nil {
		axes = e.namedAxes(shape)
		array.TimeAsSamples(axes)
		e.applyVoxelSize(axes)
	} else if set.Info.World = stored.World; e.isResized(axes) {
		set.Info.World = nil
		for i, a := range axes {
			if a.Kind == framework.SpaceAxis {
				axes[i].Origin, axes[i].Step = 0, 0
			}
		}
		e.applyVoxelSize(axes)
	}
	if slices.ContainsFunc(axes, array.Axis.IsKnown) {
		set.Info.Axes = slices.Concat(axes, make([]array.Axis, len(set.Info.Shape)-len(axes)))
		set.MoveChannelsLast()
	}
}

// isResized reports whether another program has changed the voxel size since the axes were stored.
func (e entry) isResized(axes []array.Axis) bool {
	sizes := e.object.attribute(voxelSizeAttribute).numbers()
	return sizes != nil && !slices.Equal(sizes, voxelSize(axes))
}

func (e entry) namedAxes(shape []int) []array.Axis {
	axes, names, scales := make([]array.Axis, len(shape)), e.axisNames(len(shape)), e.object.attribute(scalesAttribute).elements()
	for i, name := range names {
		var scale *object
		if i < len(scales) && len(scales[i]) >= e.object.offsetSize {
			scale = e.object.object(e.object.over(scales[i]).address())
			name = cmp.Or(name, e.nameOf(scale))
		} else if name != "" && name != "." {
			scale, _ = e.parent.find(name) // the coordinates are optional
		}
		if name != "." {
			axes[i] = array.Named(name)
		}
		if scale != nil && scale.isDataset() {
			positions, _ := scale.dataset().open(0) // likewise
			axes[i] = array.WithCoordinates(axes[i], shape[i], positions, scale.attribute("units").text())
		}
	}
	return axes
}

// axisNames returns a name for each axis, which may be empty.
func (e entry) axisNames(rank int) []string {
	split := func(a attribute) []string {
		return strings.FieldsFunc(a.text(), func(r rune) bool { return r == ':' || r == ',' })
	}
	candidates := [][]string{e.object.attribute(labelsAttribute).texts(), split(e.object.attribute("axes")), nil, nil}
	if letters := e.object.attribute("axes").text(); strings.Trim(strings.ToUpper(letters), "TZCYX") == "" {
		candidates[2] = strings.Split(letters, "")
	}
	var ilastik struct{ Axes []struct{ Key string } }
	_ = json.Unmarshal([]byte(e.object.attribute("axistags").text()), &ilastik) // it stays empty if there is none
	for _, axis := range ilastik.Axes {
		candidates[3] = append(candidates[3], axis.Key)
	}
	if e.parent.attribute("signal").text() == path.Base(e.name) { // as in NeXus
		candidates = append(candidates, split(e.parent.attribute("axes")))
	}
	for _, names := range candidates {
		if len(names) == rank {
			return names
		}
	}
	return make([]string, rank)
}

// nameOf returns the name of a dimension scale, which is its link's if that is near.
func (e entry) nameOf(scale *object) string {
	for _, group := range []*object{e.parent, scale.object(scale.root)} {
		if at := slices.IndexFunc(group.children(), func(l link) bool { return l.address == scale.headerAddress }); at >= 0 && group.file == scale.file {
			return group.children()[at].name
		}
	}
	if name := scale.attribute("NAME").text(); !strings.HasPrefix(name, "This is a netCDF") {
		return name
	}
	return ""
}

// applyVoxelSize gives z, y and x their steps. Unnamed, they are the axes of an array that has two or three.
func (e entry) applyVoxelSize(axes []array.Axis) {
	sizes := e.object.attribute(voxelSizeAttribute).numbers()
	if len(sizes) < 2 || len(sizes) > 3 {
		return
	}
	letters := "ZYX"[3-len(sizes):]
	if len(axes) >= 2 && len(axes) <= len(sizes) && !slices.ContainsFunc(axes, array.Axis.IsKnown) {
		copy(axes, array.Lettered("ZYX"[3-len(axes):]))
	}
	for i, a := range axes {
		if at := strings.IndexRune(letters, array.Letter(a)); at >= 0 && a.Step == 0 && a.Kind == framework.SpaceAxis {
			axes[i].Step, axes[i].Unit = sizes[at], "µm"
		}
	}
}
