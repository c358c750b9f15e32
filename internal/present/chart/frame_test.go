package chart

import (
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func TestCurvesAreScaledToTheFrameAndBreakOutsideIt(t *testing.T) {
	frame := draw.Canvas{Rectangle: vg.Rectangle{Min: vg.Point{X: 10, Y: 20}, Max: vg.Point{X: 110, Y: 220}}}
	a := newAxes(frame, Axis{From: 4, To: 0}, Axis{From: 1, To: 100, Log: true})
	got := a.unbroken([]Point{{4, 1}, {3, 10}, {2, math.NaN()}, {2, 1000}, {0, 100}})
	if want := [][]vg.Point{{{X: 10, Y: 20}, {X: 35, Y: 120}}, {{X: 110, Y: 220}}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
