package zarr

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/klauspost/compress/zstd"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

const (
	// chunkBytes keeps the files few, and each quick for a viewer to fetch.
	chunkBytes = 4 << 20
	creator    = "recon"
	level      = "0" // the name of the one array
)

// Check reports whether an array can be written as Zarr.
func Check(_ []int, opt array.WriteOptions) error { return opt.CheckBits("Zarr", 32, 64) }

// IsOwn reports whether a store holds only the files and the attributes that Write put there, and so may be replaced.
func IsOwn(store fs.FS) bool {
	// Finder adds .DS_Store, and .zmetadata only repeats the other metadata.
	ownName := regexp.MustCompile(`^(\.|\.zgroup|\.zmetadata|(0/)?\.zattrs|0/\.zarray|0(/\d+)*|(.*/)?\.DS_Store)$`)
	err := fs.WalkDir(store, ".", func(name string, _ fs.DirEntry, err error) error {
		if !ownName.MatchString(name) {
			return fs.ErrExist
		}
		return err
	})
	var root, inner attributes
	for name, into := range map[string]*attributes{".zattrs": &root, level + "/.zattrs": &inner} {
		text, _ := fs.ReadFile(store, name) // a missing file does not decode
		decoder := json.NewDecoder(bytes.NewReader(text))
		decoder.DisallowUnknownFields()
		err = cmp.Or(err, decoder.Decode(into))
	}
	return err == nil && root.Creator == creator && root.Units == "" && inner.Units == ""
}

// layout is how a result is stored.
type layout struct {
	// order lists the result's axes as the store has them. The other fields are in that order.
	order, shape, chunk []int
	axes                []array.Axis
	isImage             bool
	encoding            array.Encoding
}

// layoutOf halves the longest side of a chunk until it is small enough. Frames and channels have chunks of their own.
func layoutOf(out *array.Output) layout {
	axes := out.AxesOf(out.Shape)
	l := layout{order: omeOrder(axes), encoding: array.Encoding{Type: out.FloatType(out.Values.Type())}}
	if l.isImage = l.order != nil; !l.isImage {
		l.order = grid.Ascending(len(axes))
	}
	l.axes, l.shape, l.chunk = grid.Permute(axes, l.order), grid.Permute(out.Shape, l.order), grid.Permute(out.Shape, l.order)
	for i, a := range l.axes[:len(axes)-1] {
		if a.Kind == framework.TimeAxis || a.Kind == framework.ChannelAxis {
			l.chunk[i] = 1
		}
	}
	for grid.Size(l.chunk)*l.encoding.Size > chunkBytes {
		longest := slices.Index(l.chunk, slices.Max(l.chunk))
		l.chunk[longest] = array.CeilDiv(l.chunk[longest], 2)
	}
	return l
}

// Write makes an OME-Zarr 0.4 image with one level, or a plain Zarr group where the axes do not suit OME. It leaves
// out the chunks that the store has already.
func Write(store array.Store, out *array.Output) error {
	l, group := layoutOf(out), attributes{Creator: creator, Comment: out.Comment}
	if l.isImage {
		group.omeImage = describeImage(out, l.axes, l.order)
	}
	for name, content := range map[string]any{
		".zgroup": map[string]int{"zarr_format": 2}, ".zattrs": group,
		level + "/.zattrs": attributes{Names: uniqueNames(l.axes, group.Multiscales), Axes: array.StoreAxes(l.axes, out.World())},
		level + "/.zarray": map[string]any{
			"zarr_format": 2, "shape": l.shape, "chunks": l.chunk, "dtype": fmt.Sprint("<f", l.encoding.Size), "order": "C",
			"compressor": map[string]any{"id": "zstd", "level": 1}, "filters": nil, "dimension_separator": "/",
			"fill_value": "NaN", // as xarray takes any other for a missing value
		},
	} {
		text, err := json.MarshalIndent(content, "", "  ")
		if err = cmp.Or(err, store.Put(name, text)); err != nil {
			return err
		}
	}
	return WriteChunks(store, out, array.Whole(out.Shape), func(array.Box) bool { return true })
}

// WriteChunks writes those that touch a box of the result, if the store lacks them and their values are ready.
func WriteChunks(store array.Store, out *array.Output, within array.Box, isReady func(array.Box) bool) error {
	compressor, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(array.Workers()))
	if err != nil {
		return err
	}
	type buffers struct {
		plain      bytes.Buffer
		compressed []byte
		scratch    array.Scratch
	}
	l := layoutOf(out)
	names := metadata{Format: 2, Shape: l.chunk, Separator: "/"}
	touched := array.Box{Start: grid.Permute(within.Start, l.order), Shape: grid.Permute(within.Shape, l.order)}.Chunks(l.chunk)
	return array.Parallel(grid.Size(touched.Shape), func(b *buffers, k int) error {
		index, box, own := grid.Unravel(k, touched.Shape), array.Whole(l.chunk), array.Whole(slices.Clone(l.chunk))
		for i, axis := range l.order {
			index[i] += touched.Start[i]
			box.Start[i] = index[i] * l.chunk[i]
			own.Start[axis], own.Shape[axis] = box.Start[i], min(l.chunk[i], l.shape[i]-box.Start[i])
		}
		name := path.Join(level, names.chunkName(index))
		if store.Has(name) || !isReady(own) {
			return nil
		}
		b.plain.Reset()
		if err := out.WriteChunk(&b.plain, l.encoding, l.order, box, &b.scratch); err != nil {
			return err
		}
		b.compressed = compressor.EncodeAll(b.plain.Bytes(), b.compressed[:0])
		return store.Put(name, b.compressed)
	})
}

// omeOrder puts time first, then channels, then two or three space axes. It returns nil for other axes.
func omeOrder(axes []array.Axis) []int {
	var time, channels, space []int
	for i, a := range axes {
		switch a.Kind {
		case framework.TimeAxis:
			time = append(time, i)
		case framework.ChannelAxis, framework.ColorAxis:
			channels = append(channels, i)
		case framework.SpaceAxis, framework.UnknownAxis:
			space = append(space, i)
		default:
			return nil
		}
	}
	if len(time) > 1 || len(channels) > 1 || len(space) < 2 || len(space) > 3 {
		return nil
	}
	return slices.Concat(time, channels, space)
}

// describeImage takes the axes in OME's order.
func describeImage(out *array.Output, axes []array.Axis, order []int) (image omeImage) {
	m, scale, translation := multiscale{Version: "0.4"}, transform{Type: "scale"}, transform{Type: "translation"}
	for i, a := range axes {
		described := omeAxis{Name: a.Name, Type: "space"}
		switch array.Letter(a) {
		case 'T':
			described = omeAxis{Name: "t", Type: "time"}
		case 'C', 'S':
			if a.Kind != framework.UnknownAxis {
				described, image.Display = omeAxis{Name: "c", Type: "channel"}, describeChannels(out, a, order[i])
			}
		}
		described.Unit = omeUnit(a)
		m.Axes, scale.Scale, translation.Translation = append(m.Axes, described), append(scale.Scale, cmp.Or(a.Step, 1)), append(translation.Translation, a.Origin)
	}
	nameSpaceAxes(m.Axes)
	m.Datasets = []omeLevel{{Path: level, Transforms: []transform{scale, translation}}}
	image.Multiscales = []multiscale{m}
	return image
}

// nameSpaceAxes calls them z, y and x unless each has a name of its own.
func nameSpaceAxes(axes []omeAxis) {
	seen := map[string]bool{"": true}
	for _, a := range axes {
		seen[a.Name] = true
	}
	for i := 0; i < len(axes) && len(seen) <= len(axes); i++ {
		if axes[i].Type == "space" {
			axes[i].Name = []string{"x", "y", "z"}[len(axes)-1-i]
		}
	}
}

// describeChannels gives each its name, a colour and the range of its values, all of which viewers need.
func describeChannels(out *array.Output, a array.Axis, axis int) *omeDisplay {
	colors := []string{"00FF00", "FF00FF", "00FFFF", "FFFF00", "FF0000", "0000FF"}
	if a.Kind == framework.ColorAxis {
		colors = []string{"FF0000", "00FF00", "0000FF"}
	}
	n, stride := out.Shape[axis], array.Strides(out.Shape)[axis]
	lo, hi := make([]float64, n), make([]float64, n)
	for c := range hi {
		hi[c] = out.Peak
	}
	for i := 0; out.Peak == 0 && i < out.Values.Len(); i++ {
		if v, c := out.Values.At(i), i/stride%n; !math.IsNaN(v - v) {
			lo[c], hi[c] = min(lo[c], v), max(hi[c], v)
		}
	}
	display := &omeDisplay{}
	for c := range n {
		channel := omeChannel{Color: colors[c%len(colors)], Window: map[string]float64{"min": lo[c], "start": lo[c], "end": hi[c], "max": hi[c]}}
		if a.Labels != nil {
			channel.Label = a.Labels[c]
		}
		display.Channels = append(display.Channels, channel)
	}
	return display
}

// uniqueNames returns the names that xarray needs.
func uniqueNames(axes []array.Axis, image []multiscale) (names []string) {
	for i, a := range axes {
		if image != nil {
			a.Name = image[0].Axes[i].Name
		}
		if a.Name == "" || slices.Contains(names, a.Name) || strings.Contains(a.Name, "/") {
			a.Name = fmt.Sprint("dim_", i)
		}
		names = append(names, a.Name)
	}
	return names
}
