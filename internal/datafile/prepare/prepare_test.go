package prepare

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

func ramp(shape []int) []float32 {
	data := make([]float32, grid.Size(shape))
	for i := range data {
		data[i] = float32(i)
	}
	return data
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestSteps(t *testing.T) {
	for name, c := range map[string]struct {
		steps            Steps
		shape, wantShape []int
		color, wantColor bool
		want             []float32
	}{
		"crop":            {Steps{Crop: [][2]int{{1, 3}, {2, 4}}}, []int{3, 4}, []int{2, 2}, false, false, []float32{6, 7, 10, 11}},
		"crop rows":       {Steps{Crop: [][2]int{{1, 2}}}, []int{3, 2}, []int{1, 2}, false, false, []float32{2, 3}},
		"bin":             {Steps{Bin: []int{2}}, []int{3, 4}, []int{1, 2}, false, false, []float32{2.5, 4.5}},
		"bin colour":      {Steps{Bin: []int{2}}, []int{2, 2, 3}, []int{1, 1, 3}, true, true, []float32{4.5, 5.5, 6.5}},
		"channel":         {Steps{Channel: new(2)}, []int{1, 2, 3}, []int{1, 2}, true, false, []float32{2, 5}},
		"transpose":       {Steps{Transpose: true}, []int{2, 3}, []int{3, 2}, false, false, []float32{0, 3, 1, 4, 2, 5}},
		"transpose color": {Steps{Transpose: true}, []int{2, 2, 2}, []int{2, 2, 2}, true, true, []float32{0, 1, 4, 5, 2, 3, 6, 7}},
		"colour first":    {Steps{Axes: []int{2, 0, 1}}, []int{1, 2, 3}, []int{3, 1, 2}, true, false, []float32{0, 3, 1, 4, 2, 5}},
		"all in order": {
			Steps{Channel: new(1), Crop: [][2]int{{0, 2}, {1, 5}}, Bin: []int{1, 2}, Transpose: true},
			[]int{3, 5, 2}, []int{2, 2}, true, false, []float32{4, 14, 8, 18},
		},
	} {
		t.Run(name, func(t *testing.T) {
			shape, color, err := c.steps.Shape(framework.Space{Shape: c.shape, Color: c.color})
			must(t, err)
			got, err := Apply(c.steps, ramp(c.shape), framework.Space{Shape: c.shape, Color: c.color})
			if err != nil || !slices.Equal(shape, c.wantShape) || color != c.wantColor || !slices.Equal(got, c.want) {
				t.Errorf("got %v of shape %v, colour %v, %v; want %v, %v, %v", got, shape, color, err, c.want, c.wantShape, c.wantColor)
			}
		})
	}
}

func TestNothingToDoCopiesNothing(t *testing.T) {
	data := ramp([]int{2, 3})
	if got, err := Apply(Steps{Bin: []int{1}, Crop: [][2]int{{0, 2}}}, data, framework.Space{Shape: []int{2, 3}}); err != nil || &got[0] != &data[0] {
		t.Errorf("got a copy, or %v", err)
	}
}

func TestStepsThatDoNotFit(t *testing.T) {
	for want, steps := range map[string]Steps{
		"set color = true":     {Channel: new(0)},
		"crop has 3 ranges":    {Crop: make([][2]int, 3)},
		"does not fit axis 1":  {Crop: [][2]int{{0, 1}, {2, 7}}},
		"crop [2, 2]":          {Crop: [][2]int{{2, 2}}},
		"bin has 3 factors":    {Bin: []int{1, 1, 1}},
		"bin is 0":             {Bin: []int{0}},
		"axis 0 has size 4":    {Bin: []int{5}},
		"transpose lists 1":    {Axes: []int{0}},
		"must list each axis ": {Axes: []int{1, 1}},
	} {
		if _, _, err := steps.Shape(framework.Space{Shape: []int{4, 6}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gives %v, want an error with %q", steps, err, want)
		}
	}
}

func TestPictureMetadataFollow(t *testing.T) {
	in := datafile.Info{Shape: []int{2, 3, 3}, Color: true, Axes: array.Lettered("YXS"), Alpha: []uint16{0, 2, 9, 4, 6, 9}}
	in.Axes[0].Step, in.Axes[1].Step = 1, 10
	got := Steps{Channel: new(0), Bin: []int{1, 2}, Transpose: true}.Info(in)
	want := datafile.Info{
		Shape: []int{1, 2}, Alpha: []uint16{1, 5},
		Axes:     []array.Axis{{Name: "x", Kind: framework.SpaceAxis, Origin: 5, Step: 20}, {Name: "y", Kind: framework.SpaceAxis, Step: 1}},
		Warnings: []string{"bin = 2 leaves out the last 1 values of axis 1, which do not fill a block"},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// carry prepares a file and writes the result in the same format.
func carry(t *testing.T, input string, steps Steps) []byte {
	file, err := datafile.Open(input, datafile.Options{})
	must(t, err)
	data, err := datafile.ReadDense[float32](file)
	must(t, err)
	must(t, file.Close())
	data, err = Apply(steps, data, file.Info.Space())
	must(t, err)
	info, output := steps.Info(file.Info), filepath.Join(t.TempDir(), filepath.Base(input))
	_, err = datafile.Write(output, data, info.Shape, datafile.WriteOptions{Like: &info})
	must(t, err)
	content, err := os.ReadFile(output)
	must(t, err)
	return content
}

func TestLabelsFollow(t *testing.T) {
	input := filepath.Join(t.TempDir(), "a.csv")
	must(t, os.WriteFile(input, []byte("id,a,b,c\nx,1,2,3\ny,4,5,6\n"), 0o666))
	if got := string(carry(t, input, Steps{Crop: [][2]int{{1, 2}, {1, 3}}})); got != "id,b,c\ny,5,6\n" {
		t.Errorf("got %q", got)
	}
}

func TestSEGYHeadersFollow(t *testing.T) {
	input, shape := filepath.Join(t.TempDir(), "a.sgy"), []int{7, 20}
	_, err := datafile.Write(input, ramp(shape), shape, datafile.WriteOptions{Axes: array.Traces(2, 0, 0.004)})
	must(t, err)
	content := carry(t, input, Steps{Crop: [][2]int{{2, 6}, {10, 20}}, Bin: []int{2}})
	field := func(at int) int { return int(binary.BigEndian.Uint16(content[at:])) }
	const second = 3600 + 240 + 5*4
	// Interval and samples of the file; then number, delay, samples and interval of its second trace.
	got := []int{field(3216), field(3220), field(second + 2), field(second + 108), field(second + 114), field(second + 116)}
	if want := []int{8000, 5, 5, 42, 5, 8000}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
