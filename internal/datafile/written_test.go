package datafile

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// written is a file for testdata/check_written.py, and what other libraries must find in it.
type written struct {
	File  string
	Shape []int
	DType string
	Facts facts

	opt WriteOptions
}

type facts map[string]any

func writtenFiles() []written {
	plane, stack, colour := []int{17, 19}, []int{5, 17, 19}, []int{17, 19, 3}
	microscope := &Info{Shape: stack, Axes: spaced("ZYX", "µm", 0.3, 0.25, 0.065)}
	size := facts{"axes": "ZYX", "pixel": []float64{0.25, 0.065}, "spacing": 0.3, "unit": `\u00b5m`}
	hyperstack := &Info{Shape: []int{2, 3, 5, 7, 2}, Axes: array.Lettered("TZYXC")}
	dyes := &Info{Shape: hyperstack.Shape, Axes: spaced("TZYXC", "µm", 0, 0.3, 0.25, 0.065), Color: true}
	dyes.Axes[0].Step, dyes.Axes[0].Unit, dyes.Axes[4].Labels = 2, "s", []string{"DAPI", "<µ & \"GFP\">"}
	names, volume := dyes.Axes[4].Labels, &Info{Shape: stack, Axes: spaced("ZYX", "Å", 3, 1.25, 0.5)}
	return []written{
		{"dyes.ome.tif", dyes.Shape, "f4", facts{"axes": "TZCYX", "names": names, "PhysicalSizeZ": 0.3, "TimeIncrement": 2}, WriteOptions{Like: dyes, Color: true}},
		{"dyes.ome.zarr", dyes.Shape, "f4", facts{"axes": "tczyx", "names": names, "scale": []float64{2, 1, 0.3, 0.25, 0.065}, "unit": "micrometer"}, WriteOptions{Like: dyes, Color: true}},
		{"dyes.h5", dyes.Shape, "f4", facts{"axes": "tzyxc", "element_size_um": []float64{0.3, 0.25, 0.065}}, WriteOptions{Like: dyes, Color: true}},
		{"nested.h5", []int{7}, "f8", facts{"comment": "λ = 1"}, WriteOptions{Key: "entry/λ", Bits: 64, Comment: "λ = 1"}},
		{"chunks.h5", []int{66, 260, 1030}, "f4", nil, WriteOptions{}},
		{"chunks.zarr", []int{3, 1100, 1030}, "f4", facts{"axes": "zyx"}, WriteOptions{}},
		{"vector.zarr", []int{7}, "f8", nil, WriteOptions{Bits: 64}},
		{"a.fits", stack, "f4", facts{"CDELT1": 0.065, "CDELT3": 0.3}, WriteOptions{Like: microscope, Comment: "λ = 1"}},
		{"a.fits.gz", plane, "f8", nil, WriteOptions{Bits: 64}},
		{"a.nii.gz", stack, "f4", facts{"zooms": []float64{0.3, 0.25, 0.065}, "unit": "micron"}, WriteOptions{Like: microscope}},
		{"long.nii", []int{2, 40000}, "f8", nil, WriteOptions{Bits: 64}},
		{"a.mrc", stack, "f4", facts{"voxel": []float64{0.5, 1.25, 3}}, WriteOptions{Like: volume, Comment: "a note"}},
		{"plane.mrc", plane, "f4", nil, WriteOptions{}},
		{"a.npy", stack, "f4", nil, WriteOptions{}},
		{"vector.npy", []int{7}, "f8", nil, WriteOptions{Bits: 64}},
		{"a.npz", stack, "f4", nil, WriteOptions{}},
		{"a.mat", stack, "f4", nil, WriteOptions{Comment: "a note"}},
		{"double.mat", plane, "f8", nil, WriteOptions{Bits: 64}},
		{"a.mtx", plane, "f8", nil, WriteOptions{Comment: "a\nnote"}},
		{"a.csv", plane, "f8", nil, WriteOptions{}},
		{"a.tsv", plane, "f8", nil, WriteOptions{}},
		{"a.txt", []int{7}, "f8", nil, WriteOptions{Comment: "a note"}},
		{"grey.png", plane, "u2", facts{"comment": "λ = 1"}, WriteOptions{Raw: true, Comment: "λ = 1"}},
		{"colour.png", colour, "u1", facts{"comment": "a note"}, WriteOptions{Raw: true, Bits: 8, Comment: "a note"}},
		{"plane.tif", plane, "f4", facts{"comment": "λ = 1\nb"}, WriteOptions{Comment: "λ = 1\nb"}},
		{"stack.tif", stack, "f4", size, WriteOptions{Like: microscope}},
		{"stack16.tif", stack, "u2", size, WriteOptions{Like: microscope, Bits: 16, Raw: true}},
		{"stack8.tif", stack, "u1", nil, WriteOptions{Bits: 8, Raw: true}},
		{"stack64.tif", stack, "f8", size, WriteOptions{Like: microscope, Bits: 64}},
		{"colour.tif", colour, "f4", facts{"axes": "YXS"}, WriteOptions{Color: true}},
		{"colour-stack.tif", []int{2, 5, 7, 3}, "u1", facts{"axes": "ZYXS"}, WriteOptions{Color: true, Bits: 8, Raw: true}},
		{"colour-stack16.tif", []int{2, 5, 7, 3}, "u2", facts{"axes": "QYXS"}, WriteOptions{Color: true, Bits: 16, Raw: true}},
		{"bands.tif", []int{5, 7, 6}, "f4", nil, WriteOptions{Color: true}},
		{"hyperstack.tif", hyperstack.Shape, "f4", facts{"axes": "TZCYX"}, WriteOptions{Color: true, Like: hyperstack}},
		{"thin.tif", []int{1, 5, 1}, "f4", nil, WriteOptions{}},
		{"five-axes.tif", []int{2, 2, 2, 3, 3}, "f4", nil, WriteOptions{}},
		{"vector.tif", []int{7}, "f4", nil, WriteOptions{}},
		{"cube.sgy", stack, "f4", facts{"dt": 2000, "comment": "a note"}, WriteOptions{Like: &Info{Shape: stack, Axes: array.Traces(3, 0, 0.002)}, Comment: "a note"}},
		{"double.sgy", stack, "f8", nil, WriteOptions{Bits: 64}},
		{"long.sgy", []int{1, 2, 70000}, "f4", nil, WriteOptions{}},
	}
}

func cycle(shape []int) []float32 {
	data := make([]float32, grid.Size(shape))
	for i := range data {
		data[i] = float32(i % 251)
	}
	return data
}

func TestOtherLibrariesReadWhatIsWritten(t *testing.T) {
	folder, files := t.TempDir(), writtenFiles()
	for _, file := range files {
		mustWrite(t, filepath.Join(folder, file.File), cycle(file.Shape), file.Shape, file.opt)
	}
	shape := []int{17, 19}
	for _, name := range []string{"sparse.npz", "sparse.mtx", "sparse.mat"} {
		must(t, WriteSparse(filepath.Join(folder, name), array.Sparsify(array.Wrap(cycle(shape)), shape[0], shape[1]), WriteOptions{}))
		files = append(files, written{File: name, Shape: shape, DType: "f8"})
	}
	manifest, err := json.Marshal(files)
	must(t, err)
	must(t, os.WriteFile(filepath.Join(folder, "manifest.json"), manifest, 0o666))
	runPython(t, "testdata/check_written.py", folder)
}

func TestWrittenFilesReadBack(t *testing.T) {
	for _, file := range writtenFiles() {
		t.Run(file.File, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), file.File)
			mustWrite(t, path, cycle(file.Shape), file.Shape, file.opt)
			data, info := mustLoad[float32](t, path, Options{Raw: true})
			wantValues(t, data, cycle(file.Shape))
			if like := file.opt.Like; like != nil && info.Format == "segy" {
				wantValues(t, []float64{array.SampleInterval(info.Axes)}, []float64{array.SampleInterval(like.Axes)})
			} else if like != nil && !reflect.DeepEqual(info.Axes, like.Axes) {
				t.Errorf("axes are %+v, want %+v", info.Axes, like.Axes)
			}
		})
	}
}

// spaced returns lettered axes with their steps.
func spaced(letters, unit string, steps ...float64) []array.Axis {
	axes := array.Lettered(letters)
	for i, step := range steps {
		if step != 0 {
			axes[i].Step, axes[i].Unit = step, unit
		}
	}
	return axes
}
