package pipeline_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
)

func TestAMicroscopeTakesTheFilesVoxelsAndAWavelengthForEachChannel(t *testing.T) {
	const toml = `input.path = "y.h5"
operator = [{type = "microscope", na = 1.2, wavelength = ["460 nm", 6.7e-7]}]
regularizer = [{type = "tikhonov", lambda = 0.01}]
solver = {precision = "float64", tolerance = 1e-10}
`
	f, shape := newFolder(t), []int{5, 12, 11, 2}
	y := random.Normal[float64](grid.Size(shape), 1)
	f.described("y.h5", "ZYXC", 0.1, y, shape...)
	whole := f.run(toml, "regularizer.0.lambda=[0.01, 0.01]")
	for c, wavelength := range []string{"0.46 µm", "670nm"} {
		part := grid.Section{Whole: shape, Index: []int{grid.Free, grid.Free, grid.Free, c}}
		alone := f.run(toml, "input.path="+f.array("y.npy", grid.Take(part, nil, y), part.Shape()...), "operator.0.wavelength="+wavelength, "operator.0.voxel_size=[1e-7, 1e-7, 1e-7]")
		optest.Close(t, fmt.Sprint("channel ", c), grid.Take(part, nil, whole.Array().Data), alone.Array().Data, 1e-4)
	}
	for set, want := range map[string]string{"input.path=" + f.path("y.npy"): "voxel_size", "operator.0.wavelength=520": "520", "operator.0.immersion_index=1": "below"} {
		if _, err := f.try(toml, set); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", set, err, want)
		}
	}
}

func TestAMicroscopeTakesAnOpenBoundaryOnAnyStack(t *testing.T) {
	f := newFolder(t)
	for _, shape := range [][]int{{6, 20, 21}, {7, 9, 60}} {
		f.array("y.npy", random.Normal[float64](grid.Size(shape), 1), shape...)
		d, err := f.loaded(`input.path = "y.npy"
operator = [{type = "microscope", na = 1.4, wavelength = 5e-7, sample_index = 1.4, voxel_size = [3e-7, 1.3e-7, 1.3e-7], boundary = "open"}]`).Check()
		if f.must(err); !d.OutputShape.Equal(shape) || d.UnknownShape[0] != shape[0]+(shape[0]-1)/2*2 {
			t.Errorf("data of shape %v give %v from %v", shape, d.OutputShape, d.UnknownShape)
		}
	}
}

func TestWavelengthsWithKernelsOfTheirOwnSizesLeaveTheChannelsApart(t *testing.T) {
	f := newFolder(t)
	_, y := discs(64, 0.02)
	for _, boundary := range []string{"reflect", "open"} {
		text := "input.path = 'y.npy'\nregularizer = [{type = 'tv', lambda = 0.01}]\n" +
			"operator = [{type = 'microscope', na = 1.2, wavelength = 4.6e-7, voxel_size = [1e-7, 1e-7], boundary = '" + boundary + "'}]"
		f.array("y.npy", y, 64, 64)
		want := f.run(text).Array().Data
		f.array("y.npy", slices.Concat(y, y), 2, 64, 64)
		got := f.run(text, "input.axes=CYX", "operator.0.wavelength=[4.6e-7,6e-7]", "regularizer.0.lambda=[0.01,0.02]")
		optest.Close(t, boundary, got.Array().Data[:len(y)], want, 1e-9)
	}
}
