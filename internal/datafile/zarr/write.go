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
	"github.com/recon/recon/internal/numeric/units"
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

// Write makes an OME-Zarr 0.4 image with one level, or a plain Zarr group where the axes do not suit OME. Put may be called concurrently.
func Write(put func(name string, content []byte) error, out *array.Output) error {
	axes, e := out.AxesOf(out.Shape), array.Encoding{Type: out.FloatType(out.Values.Type())}
	group, order := attributes{Creator: creator, Comment: out.Comment}, omeOrder(axes)
	if order != nil {
		group.omeImage = describeImage(out, grid.Permute(axes, order), order)
	} else {
		order = grid.Ascending(len(axes))
	}
	axes = grid.Permute(axes, order)
	shape := grid.Permute(out.Shape, order)
	chunk := array.ChunkShape(shape, chunkBytes/e.Size)
	for i, a := range axes {
		if a.Kind == framework.TimeAxis && i < len(axes)-1 || a.Kind == framework.ChannelAxis && i < len(axes)-1 {
			chunk[i] = 1
		}
	}
	for name, content := range map[string]any{
		".zgroup": map[string]int{"zarr_format": 2}, ".zattrs": group,
		level + "/.zattrs": attributes{Names: uniqueNames(axes, group.Multiscales), Axes: array.StoreAxes(axes)},
		level + "/.zarray": map[string]any{
			"zarr_format": 2, "shape": shape, "chunks": chunk, "dtype": fmt.Sprint("<f", e.Size), "order": "C", "fill_value": 0,
			"compressor": map[string]any{"id": "zstd", "level": 1}, "filters": nil, "dimension_separator": "/",
		},
	} {
		text, err := json.MarshalIndent(content, "", "  ")
		if err = cmp.Or(err, put(name, text)); err != nil {
			return err
		}
	}
	return writeChunks(put, out, e, order, chunk)
}

func writeChunks(put func(string, []byte) error, out *array.Output, e array.Encoding, order, chunk []int) error {
	compressor, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(array.Workers()))
	if err != nil {
		return err
	}
	type buffers struct {
		plain      bytes.Buffer
		compressed []byte
		scratch    array.Scratch
	}
	names, counts := metadata{Format: 2, Shape: chunk, Separator: "/"}, array.Whole(grid.Permute(out.Shape, order)).Chunks(chunk).Shape
	return array.Parallel(grid.Size(counts), func(b *buffers, k int) error {
		index, box := grid.Unravel(k, counts), array.Whole(chunk)
		for i := range index {
			box.Start[i] = index[i] * chunk[i]
		}
		b.plain.Reset()
		if err := out.WriteChunk(&b.plain, e, order, box, &b.scratch); err != nil {
			return err
		}
		b.compressed = compressor.EncodeAll(b.plain.Bytes(), b.compressed[:0])
		return put(path.Join(level, names.chunkName(index)), b.compressed)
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
		if a.Step != 0 && described.Type != "channel" && (units.IsLength(a.Unit) || described.Type == "time") {
			described.Unit = units.Word(a.Unit)
		}
		m.Axes, scale.Scale, translation.Translation = append(m.Axes, described), append(scale.Scale, cmp.Or(math.Abs(a.Step), 1)), append(translation.Translation, a.Origin)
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
	for i := range out.Values.Len() {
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
