package stolt

import (
	"math"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

// pulse has a period of eight samples.
func pulse(at float64) float64 { return math.Exp(-at*at/40) * math.Sin(2*math.Pi*at/8+1) }

func sampledPulse() (w []float64) {
	for i := -20; i <= 20; i++ {
		w = append(w, pulse(float64(i)))
	}
	return w
}

var layered = Medium{Dt: 1, Start: 30.5, Velocities: []float64{1, 2.5}, Tops: []float64{0, 70}}

func TestTheAdjointIsExact(t *testing.T) {
	for _, shape := range []framework.Shape{{7, 61}, {8, 60}, {5, 4, 57}, {1, 3}} {
		scan := Scan{Shape: shape, Pitches: []float64{2, 3}, Width: 2, Pulse: sampledPulse()}
		optest.Contract[float64](t, New[float64](scan, layered))
		optest.Contract[float32](t, New[float32](scan, layered))
	}
}

func TestAFlatReflectorGivesThePulse(t *testing.T) {
	const traces, samples = 200, 120
	op := New[float64](
		Scan{Shape: framework.Shape{traces, samples}, Pitches: []float64{4}, Width: 10, Pulse: sampledPulse()},
		layered,
	)
	x, want := make([]float64, traces*samples), make([]float64, samples)
	for k := range traces {
		x[k*samples+25], x[k*samples+80] = 1, -2
	}
	for i := range want {
		want[i] = pulse(float64(i-25)) - 2*pulse(float64(i-80))
	}
	optest.Close(t, "trace", optest.Apply[float64](op, x)[traces/2*samples:][:samples], want, 0.02)
}

// The arrival is found by brute force, as the quickest path through the interface.
func TestAPointsEchoFollowsFermatsPrinciple(t *testing.T) {
	const side, samples, at, pitch = 61, 220, 110, 2.0
	op := New[float64](
		Scan{Shape: framework.Shape{side, side, samples}, Pitches: []float64{pitch, pitch / 2}, Pulse: sampledPulse()},
		layered,
	)
	x := make([]float64, side*side*samples)
	x[(side*side/2)*samples+at] = 1
	y, depth := optest.Apply[float64](op, x), (at+layered.Start-70)*2.5/2
	for _, offset := range [][2]int{{0, 0}, {20, 0}, {0, 28}, {-22, 25}} {
		distance, want := math.Hypot(pitch*float64(offset[0]), pitch/2*float64(offset[1])), math.Inf(1)
		for entry := 0.0; entry <= distance; entry += 0.01 {
			want = min(want, 2*math.Hypot(35, entry)+2*math.Hypot(depth, distance-entry)/2.5-layered.Start)
		}
		var moment, mass float64
		for i, v := range y[((side/2+offset[0])*side+side/2+offset[1])*samples:][:samples] {
			if math.Abs(float64(i)-want) < 15 {
				moment, mass = moment+v*v*float64(i), mass+v*v
			}
		}
		if got := moment / mass; !(math.Abs(got-want) < 1) {
			t.Errorf("at %v the echo comes at sample %.2f, not %.2f", offset, got, want)
		}
	}
}
