package series

import (
	"slices"
	"strings"
	"testing"
)

func TestNumbersOrderTheFilesAndMakeAxes(t *testing.T) {
	for _, c := range []struct {
		paths, axes, doubt string
		shape              []int
	}{
		{"a1.tif a2.tif a3.tif", "", "", []int{3}},
		{"p8 p9 p10 p11", "", "", []int{4}},
		{"d7/z0 d7/z5 d7/z10", "z", "", []int{3}},
		{"p1 p2 p4", "", "from 2 to 4", []int{3}},
		{"s_t9_ch1 s_t9_ch2 s_t9_ch3 s_t10_ch1 s_t10_ch2 s_t10_ch3", "time channel", "", []int{2, 3}},
		{"t1_z1 t1_z2 t2_z1", "", "some pairs have no file", []int{3}},
		{"n1_0deg n2_5deg n3_10deg", "", "", []int{3}},
		{"z_0.0um z_0.25um z_0.5um z_0.75um z_1.0um z_1.25um", "z", "", []int{6}},
		{"tilt_-2.0 tilt_-1.0 tilt_0.0 tilt_+1.0", "", "", []int{4}},
		{"img-1 img-2 img-3", "", "", []int{3}},
		{"1.2.840.9 1.2.840.10 1.2.840.11", "", "", []int{3}},
		{"p1_1200 p2_1307 p7_1650", "", "from 2 to 7", []int{3}},
		{"east north west", "", "", []int{3}},
	} {
		paths := strings.Fields(c.paths)
		backward := slices.Clone(paths)
		slices.Reverse(backward)
		s := Arrange(backward)
		var names []string
		for _, a := range s.Axes {
			names = append(names, a.Name)
		}
		if !slices.Equal(s.Paths, paths) || !slices.Equal(s.Shape, c.shape) || strings.Join(names, " ") != c.axes ||
			!strings.Contains(s.Doubt, c.doubt) || (s.Doubt == "") != (c.doubt == "") {
			t.Errorf("%s: %+v", c.paths, s)
		}
	}
}

func TestGroupsIgnoreTheNumbers(t *testing.T) {
	groups := Groups([]string{"s1/flat_1.tif", "s1/tomo_001.tif", "s1/flat_20.tif"})
	if len(groups) != 2 || len(groups["flat_*.tif"]) != 2 || len(groups["tomo_*.tif"]) != 1 {
		t.Errorf("got %v", groups)
	}
}
