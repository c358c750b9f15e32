package chart

import (
	"math"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/numeric/arrays"
)

// Axis runs from the left or bottom edge of a frame to the opposite one.
type Axis struct {
	Label    string
	From, To float64
	Log      bool
	Whole    bool // ticks only at whole numbers
}

func (a Axis) scaled(v float64) float64 {
	if a.Log {
		return math.Log10(v)
	}
	return v
}

// share returns how far along the axis a value lies, from 0 to 1.
func (a Axis) share(v float64) float64 {
	return (a.scaled(v) - a.scaled(a.From)) / (a.scaled(a.To) - a.scaled(a.From))
}

func (a Axis) holds(v float64) bool { return math.Abs(a.share(v)-0.5) <= 0.5+1e-9 }

// Covering returns the axis with ends a little beyond the values that it can show.
func (a Axis) Covering(values ...float64) Axis {
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if v = a.scaled(v); arrays.Finite(v) {
			lo, hi = min(lo, v), max(hi, v)
		}
	}
	if lo > hi {
		lo, hi = 0, 1
	}
	pad := 0.04 * (hi - lo)
	if pad <= 1e-12*math.Abs(hi) {
		if pad = 0.05 * math.Abs(hi); pad == 0 || a.Log {
			pad = 1
		}
	}
	if a.From, a.To = lo-pad, hi+pad; a.Log {
		a.From, a.To = math.Pow(10, a.From), math.Pow(10, a.To)
	}
	return a
}

// Fitted returns the chart with axes that cover its series.
func (c Chart) Fitted() Chart {
	var xs, ys []float64
	for _, s := range c.Series {
		for _, p := range s.Points {
			xs, ys = append(xs, p.X), append(ys, p.Y)
		}
	}
	c.X, c.Y = c.X.Covering(xs...), c.Y.Covering(ys...)
	return c
}

// drawable returns the axis, or only its label if its range is empty or endless.
func (a Axis) drawable() Axis {
	if lo, hi := min(a.From, a.To), max(a.From, a.To); !(lo < hi) || !arrays.Finite(hi-lo) || a.Log && lo <= 0 {
		return Axis{Label: a.Label}
	}
	return a
}

type tick struct {
	Value float64
	Label string
}

// ticks returns round values on the axis, about as many as there is room for.
func (a Axis) ticks(room float64) (ticks []tick) {
	lo, hi, room := min(a.From, a.To), max(a.From, a.To), max(room, 2.5)
	var values []float64
	switch decades := math.Log10(hi / lo); {
	case a.Log && decades > 2.2:
		for _, power := range multiples(math.Log10(lo), math.Log10(hi), math.Ceil(decades/room)) {
			values = append(values, math.Pow(10, power))
		}
	case a.Log && decades > 0.8:
		for _, power := range multiples(math.Log10(lo)-1, math.Log10(hi), 1) {
			values = append(values, math.Pow(10, power), 2*math.Pow(10, power), 5*math.Pow(10, power))
		}
	case a.Whole:
		values = multiples(lo, hi, max(1, roundStep((hi-lo)/room)))
	default:
		values = multiples(lo, hi, roundStep((hi-lo)/room))
	}
	for _, v := range values {
		if a.holds(v) {
			ticks = append(ticks, tick{Value: v, Label: Number(v, 10)})
		}
	}
	return ticks
}

// roundStep returns the least of 1, 2 or 5 times a power of ten that reaches a step.
func roundStep(step float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(step)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= step {
			return factor * power
		}
	}
	return 10 * power
}

func multiples(lo, hi, step float64) (values []float64) {
	const most = 50
	first := math.Ceil(lo/step - 1e-9)
	for k := 0.0; k < most && (first+k)*step <= hi+1e-9*step; k++ {
		values = append(values, (first+k)*step)
	}
	return values
}

// Number formats a value briefly, with a true minus sign.
func Number(v float64, digits int) string {
	if v == 0 {
		return "0"
	}
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	text := strconv.FormatFloat(v, 'g', -1, 64)
	return strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e−", "-", "−", "+Inf", "∞", "Inf", "∞").Replace(text)
}
