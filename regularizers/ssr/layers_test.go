package ssr

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

func TestLinksAlongSlopesAreSymmetricAndSpareADippingLayer(t *testing.T) {
	const traces, samples, dip = 9, 60, 2
	y, dipping, flat := framework.NewArray[float64](traces, samples), make([]float64, traces*samples), make([]float64, traces*samples)
	for i := range y.Data {
		time := float64(i%samples - 20 - dip*(i/samples))
		y.Data[i] = math.Exp(-time*time/18) * math.Cos(0.5*time)
	}
	for trace := range traces {
		dipping[trace*samples+20+dip*trace], flat[trace*samples+28] = 1, 1
	}
	r, _, err := New(framework.Space{Shape: y.Shape}, Options[float64]{Data: y, Local: true, Slopes: true, Reach: 5, Lambda2: new(0.0)})
	if err != nil {
		t.Fatal(err)
	}
	if r.Penalty.Value(dipping) != 0 || r.Penalty.Value(flat) < 1 {
		t.Errorf("the layer costs %g, and a flat one %g", r.Penalty.Value(dipping), r.Penalty.Value(flat))
	}
	u, v := optest.Random[float64](1, traces*samples).Data, optest.Random[float64](2, traces*samples).Data
	r.Penalty.(*penalty[float64]).across(dipping, u)
	r.Penalty.(*penalty[float64]).across(flat, v)
	optest.Close(t, "uᵀC v", []float64{floats.Dot(u, flat)}, []float64{floats.Dot(v, dipping)}, 1e-12)
}
