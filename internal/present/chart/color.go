package chart

import "image/color"

// Colormap gives each value a colour.
type Colormap func(v float64) color.RGBA

// Faint is the colour of guides and of what is absent.
var Faint = color.RGBA{205, 205, 205, 255}

// Signed runs from blue at −limit through white to red at limit.
func Signed(limit float64) Colormap {
	return ramp(-limit, limit, [][3]float64{{10, 40, 120}, {70, 130, 200}, {255, 255, 255}, {220, 90, 60}, {120, 10, 20}})
}

// Glow runs from black at 0 through red to pale yellow at limit.
func Glow(limit float64) Colormap {
	return ramp(0, limit, [][3]float64{{0, 0, 0}, {90, 20, 110}, {200, 60, 70}, {250, 160, 30}, {255, 255, 200}})
}

// Ink runs from yellow at lo through green to dark blue at hi, and shows on white.
func Ink(lo, hi float64) Colormap {
	return ramp(lo, hi, [][3]float64{{235, 205, 50}, {90, 185, 100}, {30, 130, 145}, {35, 30, 110}})
}

// ramp interpolates between evenly spaced colours.
func ramp(lo, hi float64, stops [][3]float64) Colormap {
	return func(v float64) color.RGBA {
		share := (v - lo) / (hi - lo)
		if hi == lo {
			share = 0.5
		}
		if !(share > 0) {
			share = 0
		}
		at := min(share, 1) * float64(len(stops)-1)
		i := min(int(at), len(stops)-2)
		mix := func(k int) uint8 { return uint8(stops[i][k] + (at-float64(i))*(stops[i+1][k]-stops[i][k]) + 0.5) }
		return color.RGBA{mix(0), mix(1), mix(2), 255}
	}
}
