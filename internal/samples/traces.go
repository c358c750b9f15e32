package samples

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/random"
)

// Echo is a reflector in one trace, at a time counted in samples.
type Echo struct {
	Trace           int
	Time, Amplitude float64
}

// traces sums a pulse, given over time in samples, at each echo, and adds noise.
func traces(shape framework.Shape, echoes []Echo, pulse func(t float64) float64, noise float64) framework.Array[float64] {
	y := framework.Array[float64]{Shape: shape, Data: random.Normal[float64](shape.Size(), 1)}
	for i := range y.Data {
		y.Data[i] *= noise
	}
	for _, e := range echoes {
		for i := range shape[1] {
			y.Data[e.Trace*shape[1]+i] += e.Amplitude * pulse(float64(i)-e.Time)
		}
	}
	return y
}

// SectionInterval is the seismic section's time between samples, in seconds.
const SectionInterval = 0.004

// Section returns a seismic section of folded layers with a fault, and its reflectors.
func Section() (framework.Array[float64], []Echo) {
	const count, length, fault, throw = 100, 260, 62, 7
	var echoes []Echo
	for k, amplitude := range []float64{6, -4, 3, -6, 5, 3, -5, 7, -3, 4, -6} {
		for trace := range count {
			x, depth := float64(trace), 18+21*float64(k)+3*math.Sin(2.4*float64(k))
			time := depth + depth/22*math.Sin(x/17+0.1*float64(k))
			if k > 2 && x > fault-1.5*float64(k) {
				time += throw
			}
			echoes = append(echoes, Echo{trace, time, 1000 * amplitude})
		}
	}
	return traces(framework.Shape{count, length}, echoes, ricker(25*SectionInterval), 500), echoes
}

// Flaw is a point reflector under a probe's element, at a depth in metres.
type Flaw struct {
	Element          int
	Depth, Amplitude float64
}

// BlockDepth is the thickness of the ultrasonic sample, in metres.
const BlockDepth = 0.04

// BScan returns pulse-echo traces of an aluminium block, and the flaws in it.
func BScan() (framework.Array[float64], []Flaw) {
	const elements, length, pitch, speed, start, dt = 64, 250, 0.63e-3, 6300, 5e-6, 40e-9
	flaws := []Flaw{{18, 0.022, 0.6}, {44, 0.031, 0.4}}
	sample := func(distance float64) float64 { return (2*distance/speed - start) / dt }
	var echoes []Echo
	for element := range elements {
		wall := 1.0
		for _, f := range flaws {
			aside := pitch * float64(element-f.Element)
			echoes = append(echoes, Echo{element, sample(math.Hypot(f.Depth, aside)), f.Amplitude * math.Exp(-square(aside/f.Depth/0.3))})
			wall -= f.Amplitude * math.Exp(-square(aside/0.002))
		}
		echoes = append(echoes, Echo{element, sample(BlockDepth), wall})
	}
	pulse := func(t float64) float64 { return math.Exp(-square(t*dt/0.177e-6)) * math.Cos(2*math.Pi*5e6*t*dt) }
	return traces(framework.Shape{elements, length}, echoes, pulse, 0.03), flaws
}

// Radargram returns a radar profile over buried pipes, with the direct wave, a drift and loss in the soil, and the pipes.
func Radargram() (framework.Array[float64], []Flaw) {
	const positions, length, pitch, speed, dt, frequency = 100, 320, 0.04, 1e8, 0.1e-9, 400e6
	pipes := []Flaw{{20, 0.4, 1}, {48, 0.8, -1}, {55, 0.8, -1}, {80, 1.2, 1.5}}
	var echoes []Echo
	for position := range positions {
		echoes = append(echoes, Echo{position, 0, 20})
		for _, p := range pipes {
			distance := math.Hypot(p.Depth, pitch*float64(position-p.Element))
			echoes = append(echoes, Echo{position, 2 * distance / speed / dt, p.Amplitude * square(p.Depth/distance) * 0.4 / distance})
		}
	}
	y := traces(framework.Shape{positions, length}, echoes, ricker(frequency*dt), 0.04)
	for i := range y.Data {
		y.Data[i] += (2 + math.Sin(float64(i/length)/9)) * math.Exp(-float64(i%length)/150)
	}
	return y, pipes
}

// ricker takes the peak frequency in cycles for each sample.
func ricker(frequency float64) func(t float64) float64 {
	return func(t float64) float64 {
		a := math.Pi * frequency * t
		return (1 - 2*a*a) * math.Exp(-a*a)
	}
}
