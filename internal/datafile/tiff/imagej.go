package tiff

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/units"
)

// applyImageJ takes the axes and the scale from a description that ImageJ's convention wrote.
func (s *series) applyImageJ(description string, info *array.Info) error {
	if !strings.HasPrefix(description, "ImageJ=") && !strings.HasPrefix(description, "SCIFIO=") {
		return nil
	}
	fields := map[string]string{}
	for line := range strings.Lines(description) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		fields[name] = value
	}
	s.convention = "ImageJ"
	s.scale = scale{z: positive(fields["spacing"]), unit: unescapeUnit(fields["unit"]), yUnit: unescapeUnit(fields["yunit"]), zUnit: unescapeUnit(fields["zunit"])}
	s.scale.seconds = positive(fields["finterval"]) * secondsIn(fields["tunit"])
	if fields["cf"] != "" {
		info.Warn("ImageJ's calibration of the values (c0 = %s, c1 = %s) is not applied", fields["c0"], fields["c1"])
	}
	count := func(name string) int { return int(min(max(positive(fields[name]), 1), maxPages+1)) }
	images, times, depths, channels := count("images"), count("frames"), count("slices"), count("channels")
	if s.samples > 1 && channels == s.samples && times*depths == len(s.directories) {
		images, channels = times*depths, 1 // it counted the samples of RGB pages as channels
	}
	switch pages := len(s.directories); {
	case pages > 1 && pages < images:
		return fmt.Errorf("the ImageJ description names %d pages, and there are %d: %w", images, pages, array.ErrCutOff)
	case times*depths*channels == max(pages, images):
		s.setHyperstack(times, depths, channels)
		if stated := strings.TrimPrefix(strings.ToUpper(fields["order"]), "XY"); stated != "" && stated != "CZT" {
			order, err := newPlaneOrder(stated, [3]int{times, depths, channels})
			if err != nil || len(stated) != 3 {
				return fmt.Errorf("the ImageJ order %.20q is not one of c, z and t", fields["order"])
			}
			s.pageOrder = slices.Collect(array.Offsets(order.sizes[:], order.strides[:]))
		}
	case times*depths*channels > 1:
		info.Warn("the ImageJ axes (%d frames, %d slices, %d channels) do not fit the %d pages, which are read in the file's order", times, depths, channels, pages)
	default:
		s.setHyperstack(1, max(pages, images), 1)
	}
	return nil
}

// positive returns the size of the number in text, or 0.
func positive(text string) float64 {
	v, err := strconv.ParseFloat(text, 64)
	if plausible := math.Abs(v) < 1e100; err != nil || !plausible {
		return 0
	}
	return math.Abs(v)
}

// secondsIn returns the length of a unit of time, or 0 for an unknown one.
func secondsIn(unit string) float64 {
	seconds, _ := units.Convert(1, cmp.Or(unescapeUnit(unit), "s"), "s")
	return seconds
}

// unescapeUnit undoes the \u00B5 by which ImageJ keeps its descriptions ASCII.
func unescapeUnit(unit string) string {
	plain, _ := strconv.Unquote(`"` + unit + `"`)
	return cmp.Or(plain, unit)
}

// imageJDescription describes a hyperstack.
func imageJDescription(times, depths, channels int, sc scale) string {
	var text strings.Builder
	line := func(wanted bool, name string, value any) {
		if wanted {
			fmt.Fprintf(&text, "%s=%v\n", name, value)
		}
	}
	images := times * depths * channels
	line(true, "ImageJ", "1.11a") // the version that ImageJ expects from other programs
	line(true, "images", images)
	line(channels > 1, "channels", channels)
	line(depths > 1, "slices", depths)
	line(times > 1, "frames", times)
	line(images > max(times, depths), "hyperstack", true)
	line(channels > 1, "mode", "composite")
	line(sc.unit != "", "unit", strings.Trim(strconv.QuoteToASCII(sc.unit), `"`))
	line(sc.z > 0, "spacing", sc.z)
	line(sc.seconds > 0, "finterval", sc.seconds)
	return text.String()
}
