package tiff

import (
	"cmp"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/units"
)

// mostUnnamedChannels is the most that ImageJ shows as a composite. More are likelier a stack that tifffile has labelled as channels.
const mostUnnamedChannels = 7

// describeAxes names the axes and gives each its step.
func (s *stack) describeAxes(info *array.Info) {
	sc := s.pixelSize(info)
	info.Axes = s.namedAxes(info)
	for i := range info.Axes {
		a := &info.Axes[i]
		switch letter := array.Letter(*a); {
		case a.Step != 0:
		case letter == 'C' && a.Labels == nil:
			s.describeChannels(a, info.Shape[i], sc)
		case letter == 'T' && sc.seconds > 0:
			a.Step, a.Unit = sc.seconds, "s"
		case letter == 'X' || letter == 'Y' || letter == 'Z':
			a.Step, a.Unit = sc.along(letter)
		}
	}
	info.World, info.Constants = s.world, s.constants
	place(info, s.planes)
	if _, unit := array.Spacing(info.Axes); s.convention == "OME" || s.convention == "ImageJ" && units.IsLength(unit) && unit != "inch" {
		info.Template = "microscopy"
	}
	if last := len(info.Axes) - 1; last >= 2 {
		info.Color = strings.ContainsRune("CS", array.Letter(info.Axes[last]))
	}
}

// namedAxes takes the pages of a plain stack for depth.
func (s *stack) namedAxes(info *array.Info) []array.Axis {
	if len(s.described) == len(info.Shape) {
		return s.described
	}
	letters := cmp.Or(s.names, strings.Repeat("Q", len(s.outer))) + "YX"
	if letters == "QYX" {
		letters = "ZYX"
	}
	if s.channels > 1 {
		letters += "C"
	} else if info.Color {
		letters += "S"
	}
	if len(letters) != len(info.Shape) {
		return nil
	}
	return array.Lettered(letters)
}

func (s *stack) describeChannels(a *array.Axis, n int, sc scale) {
	switch {
	case slices.ContainsFunc(s.dyes, func(name string) bool { return name != "" }):
		a.Labels = s.dyes
	case s.names == "C" && s.convention != "tifffile" && (n > mostUnnamedChannels || sc.z > 0):
		a.Kind = framework.UnknownAxis
		a.Step, a.Unit = sc.along('Z')
	}
}

// along returns the step of a space axis, in the unit of x where it can be converted.
func (sc scale) along(letter rune) (step float64, unit string) {
	step, unit = sc.x, sc.unit
	switch letter {
	case 'Y':
		step, unit = sc.y, cmp.Or(sc.yUnit, unit)
	case 'Z':
		step, unit = sc.z, cmp.Or(sc.zUnit, unit)
	}
	if converted, ok := units.Convert(step, unit, sc.unit); ok {
		step, unit = converted, sc.unit
	}
	if step == 0 {
		return 0, ""
	}
	return step, unit
}

// Resolution units.
const (
	noUnit     = 1
	inch       = 2
	centimetre = 3
)

// finestPrint is more dots to the inch than a picture for print states.
const finestPrint = 1200

// pixelSize completes the description's scale from the resolution tags.
func (s *stack) pixelSize(info *array.Info) scale {
	sc, d := s.scale, s.directories[0]
	if sc.x > 0 {
		return sc
	}
	x, y := d.reciprocal(tagXResolution), d.reciprocal(tagYResolution)
	tagged := map[int]string{inch: "inch", centimetre: "cm"}[d.number(tagResolutionUnit, inch)]
	if sc.unit == "" && x > 0 {
		sc.unit = tagged
	}
	if sc.unit == "" && x == 1 && y == 1 {
		return sc
	}
	sc.x, sc.y = x, y
	if factor, convertible := units.Convert(1, tagged, sc.unit); convertible && factor != 1 && x > 0 && d.entry(tagResolutionUnit) != nil {
		// Many writers leave the tag at inches, whatever they count.
		if tagged == "inch" && x >= 1.0/finestPrint {
			info.Warn("the resolution's unit is the inch, but the description's is %s, which is used as ImageJ does: a pixel is %.4g %[1]s", sc.unit, x)
			return sc
		}
		sc.x, _ = units.Convert(x, tagged, sc.unit)
		sc.y, _ = units.Convert(y, tagged, cmp.Or(sc.yUnit, sc.unit))
	}
	return sc
}
