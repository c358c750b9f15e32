package tiff

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/units"
)

// This file takes from OME-XML what a microscope was set to, and where its stage stood.

type omeImage struct {
	Pixels            omePixels
	ObjectiveSettings struct {
		ID              string `xml:",attr"`
		RefractiveIndex string `xml:",attr"`
	}
}

type omeObjective struct {
	ID, LensNA, Immersion string `xml:",attr"`
}

type omeChannel struct {
	Name, AcquisitionMode                          string `xml:",attr"`
	EmissionWavelength, EmissionWavelengthUnit     string `xml:",attr"`
	ExcitationWavelength, ExcitationWavelengthUnit string `xml:",attr"`
}

type omePlane struct {
	TheT, TheZ, TheC                            int    `xml:",attr"`
	PositionX, PositionY, PositionZ             string `xml:",attr"`
	PositionXUnit, PositionYUnit, PositionZUnit string `xml:",attr"`
}

// constants returns the keys of the operator "microscope" that the description states.
func (im omeImage) constants(objectives []omeObjective) map[string]any {
	found := array.Info{Constants: map[string]any{}}
	for _, o := range objectives {
		if o.ID == im.ObjectiveSettings.ID || len(objectives) == 1 {
			found.SetConstant("na", positive(o.LensNA))
			found.SetConstant("immersion_index", map[string]float64{"Air": 1, "Water": 1.333, "WaterDipping": 1.333, "Glycerol": 1.47, "Oil": 1.515}[o.Immersion])
		}
	}
	found.SetConstant("immersion_index", positive(im.ObjectiveSettings.RefractiveIndex))
	var emitted, excited []any
	for _, c := range im.Pixels.Channel {
		emitted = append(emitted, wavelength(c.EmissionWavelength, c.EmissionWavelengthUnit))
		excited = append(excited, wavelength(c.ExcitationWavelength, c.ExcitationWavelengthUnit))
		switch {
		case strings.Contains(c.AcquisitionMode, "Confocal"):
			found.SetConstant("kind", "confocal")
		case c.AcquisitionMode == "SPIM":
			found.SetConstant("kind", "lightsheet")
		case c.AcquisitionMode == "WideField":
			found.SetConstant("kind", "widefield")
		case c.AcquisitionMode != "" && found.Constants["kind"] == nil:
			found.Constants["kind"] = "" // so the user is asked for it
		}
	}
	found.SetConstant("wavelength", emitted)
	if kind := found.Constants["kind"]; kind == "confocal" || kind == "lightsheet" {
		found.SetConstant("excitation", excited)
	}
	return found.Constants
}

// wavelength returns a length as a pipeline writes it, or "" if none is stated.
func wavelength(text, unit string) string {
	if length, _ := units.Convert(positive(text), cmp.Or(unit, "nm"), "nm"); length > 0 {
		return fmt.Sprintf("%.6g nm", length)
	}
	return ""
}

// position returns a plane's along an axis, in a unit. Many writers leave out the unit, and mean micrometres.
func (p omePlane) position(letter rune, unit string) (float64, bool) {
	stated := map[rune][2]string{'X': {p.PositionX, p.PositionXUnit}, 'Y': {p.PositionY, p.PositionYUnit}, 'Z': {p.PositionZ, p.PositionZUnit}}[letter]
	value, err := strconv.ParseFloat(stated[0], 64)
	value, ok := units.Convert(value, cmp.Or(stated[1], "µm"), unit)
	return value, ok && err == nil
}

// place starts the axes of space at the first plane's position. Depth runs backward if the second plane lies below it.
func place(info *array.Info, planes []omePlane) {
	var first, second omePlane
	for _, p := range planes {
		if p.TheT == 0 && p.TheC == 0 && p.TheZ == 0 {
			first = p
		} else if p.TheT == 0 && p.TheC == 0 && p.TheZ == 1 {
			second = p
		}
	}
	isPlaced := false
	for i := range info.Axes {
		a, letter := &info.Axes[i], array.Letter(info.Axes[i])
		start, ok := first.position(letter, a.Unit)
		if !ok || a.Step == 0 {
			continue
		}
		if next, ok := second.position(letter, a.Unit); ok && letter == 'Z' && next < start {
			a.Step = -math.Abs(a.Step)
		}
		a.Origin, isPlaced = start, true
	}
	if isPlaced {
		info.World = array.AlignedWorld(info.Axes)
	}
}

// writePlanes states where each plane's first pixel lies, unless the first lies at zero.
func (l layout) writePlanes(text *strings.Builder, unit string) {
	depth, depths := l.outerAxis('Z')
	last := len(l.order) - 1 - min(1, l.samples-1)
	axes := []array.Axis{l.axes[l.order[last]], l.axes[l.order[last-1]], depth}
	if !units.IsLength(unit) || axes[0].Origin == 0 && axes[1].Origin == 0 && depth.Origin == 0 && depth.Step >= 0 {
		return
	}
	for page := range l.pages() {
		channels := l.count('C')
		z := page / channels % depths
		fmt.Fprintf(text, `<Plane TheZ="%d" TheT="%d" TheC="%d"`, z, page/channels/depths, page%channels)
		for i, a := range []array.Axis{axes[0], axes[1], depth.Resampled(float64(z), 1)} {
			if position, ok := units.Convert(a.Origin, a.Unit, unit); ok && a.Step != 0 {
				fmt.Fprintf(text, ` Position%c="%v" Position%[1]cUnit="%[3]s"`, "XYZ"[i], position, unit)
			}
		}
		text.WriteString("/>")
	}
}
