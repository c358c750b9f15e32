package nlos

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/optest"
)

var capturing = settings{"bin_width": 64e-12, "min_depth": 0.45, "max_depth": 0.7}

// gridPoints spans 0.8 m by 0.6 m about a point, with each moved by up to some jitter.
func gridPoints[T framework.Float](rows, cols int, jitter float64) framework.Array[T] {
	a := optest.Random[T](1, rows, cols, 3)
	kernel.Scale(a.Data, a.Data, jitter)
	for i := range rows * cols {
		a.Data[3*i] += T(0.1 + 0.8*(float64(i/cols)/float64(rows-1)-0.5))
		a.Data[3*i+1] += T(0.6 * (float64(i%cols)/float64(cols-1) - 0.5))
		a.Data[3*i+2] = 0
	}
	return a
}

func spot[T framework.Float](coordinates ...T) framework.Array[T] {
	return framework.Array[T]{Shape: framework.Shape{len(coordinates) / 3, 3}, Data: coordinates}
}

func captureOf[T framework.Float](given ...settings) *hidden[T] {
	kind := transientType[T]()
	args := withDefaults(kind, append([]settings{capturing}, given...)...)
	return optest.Must(kind.New(args, framework.Space{Shape: optest.Must(kind.InShape(args, framework.Space{}))})).(*hidden[T])
}

func transientContract[T framework.Float](t *testing.T) {
	thin := settings{"max_depth": 0.48, "compensate": true, "pulse_width": 1e-10}
	tail := framework.Array[T]{Shape: framework.Shape{3, 2, 5}, Data: make([]T, 30)}
	kernel.Fill(tail.Data[7:], 1)
	for _, s := range []settings{
		{"laser": spot[T](0, 0.1, 0), "sensor": gridPoints[T](9, 8, 0)},
		{"laser": spot[T](0, 0.1, 0), "sensor": gridPoints[T](9, 8, 0), "response": tail, "spot_width": 0.1, "rebin": 2.0},
		{"laser": gridPoints[T](8, 8, 0.1), "sensor": spot[T](0, 0, 0, 0.2, 0, 0), "all_pairs": true, "voxels": []int{4, 5}},
		{"laser": gridPoints[T](3, 4, 0.01), "sensor": gridPoints[T](3, 4, 0.03), "depth_step": 0.03},
		{"laser": gridPoints[T](3, 4, 0), "sensor": gridPoints[T](3, 4, 0), "surround": true},
	} {
		checkOperator[T](t, captureOf[T](thin, s))
	}
}

func TestTransientContract(t *testing.T) {
	transientContract[float32](t)
	transientContract[float64](t)
}

// blob is a Gaussian off the volume's centre.
func blob(v volume) []float64 {
	x := make([]float64, v.shape().Size())
	for i := range x {
		rows, cols := v.across(0), v.across(1)
		z, down, across := v.depths.at(i/cols.count/rows.count), rows.at(i/cols.count%rows.count), cols.at(i%cols.count)
		x[i] = math.Exp(-(square(z-0.6) + square(down-0.25) + square(across+0.1)) / (2 * 0.04 * 0.04))
	}
	return x
}

// traced sums each voxel's light into the nearest two bins, one path at a time.
func traced(h *hidden[float64], x []float64, laser, sensor framework.Array[float64]) []float64 {
	y, rows, cols := make([]float64, h.OutShape().Size()), h.across(0), h.across(1)
	for pair := range len(y) / h.bins {
		for i, albedo := range x {
			distance := func(points []float64) float64 {
				p := points[3*pair%len(points):]
				voxel := []float64{rows.at(i / cols.count % rows.count), cols.at(i % cols.count), h.depths.at(i / cols.count / rows.count)}
				return floats.Distance(voxel, p[:3], 2)
			}
			a, b := distance(laser.Data), distance(sensor.Data)
			at := ((a+b)/2-h.start)/h.width - 0.5
			for bin := max(0, int(at)); bin < min(h.bins, int(at)+2); bin++ {
				y[pair*h.bins+bin] += albedo * (1 - math.Abs(at-float64(bin))) / math.Pow(a*b, h.power/2)
			}
		}
	}
	return y
}

func TestEveryTransportMatchesASumOverPaths(t *testing.T) {
	even, one := gridPoints[float64](25, 19, 0), spot(0.05, 0.1, 0)
	for name, c := range map[string]struct {
		laser, sensor framework.Array[float64]
		falloff       string
		tolerance     float64
	}{
		"confocal":       {even, even, "diffuse", 0.04},
		"one laser spot": {one, even, "retroreflective", 0.03},
		"one sensor":     {gridPoints[float64](25, 19, 0.005), one, "diffuse", 0.04},
		"any points":     {gridPoints[float64](25, 19, 0.005), even, "diffuse", 0.04},
	} {
		h := captureOf[float64](settings{"laser": c.laser, "sensor": c.sensor, "falloff": c.falloff})
		_, isQuick := h.transport.(*ellipsoids[float64])
		if (h.cone != nil) != (name == "confocal") || isQuick != (name[:3] == "one") {
			t.Errorf("%s: the transport is a %T", name, h.transport)
		}
		x := blob(h.volume)
		want := traced(h, x, c.laser, c.sensor)
		miss := math.Sqrt(kernel.SquaredDistance(optest.Apply[float64](h, x), want) / kernel.Dot(want, want))
		if !(miss < c.tolerance) {
			t.Errorf("%s: the histograms differ by %.3f", name, miss)
		}
	}
}

func TestAWallMayStandAnywhere(t *testing.T) {
	turned := func(a framework.Array[float64]) framework.Array[float64] {
		a.Data = kernel.Clone(a.Data)
		for i := 0; i < len(a.Data); i += 3 {
			a.Data[i+1], a.Data[i+2] = 2-0.6*a.Data[i+1], 0.8*a.Data[i+1]
		}
		return a
	}
	laser, sensor := spot(0.05, 0.1, 0), gridPoints[float64](9, 8, 0)
	plain := captureOf[float64](settings{"laser": laser, "sensor": sensor})
	moved := captureOf[float64](settings{"laser": turned(laser), "sensor": turned(sensor)})
	x := blob(plain.volume)
	optest.Close(t, "histograms", optest.Apply[float64](moved, x), optest.Apply[float64](plain, x), 1e-6)
}
