//go:build unix

package host_test

import (
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/plugin/host"
	"github.com/recon/recon/operators"
)

func TestAPluginGivesTheSameStandardImage(t *testing.T) {
	remote, shape := host.Types[float64](start(t, "builtin")), framework.Shape{12, 9}
	data, weights := optest.Random[float64](1, shape...).Data, make([]float64, shape.Size())
	for i, v := range data {
		weights[i] = float64(min(1, i%7))
		data[i] = weights[i] * (v*v + float64(i))
	}
	for _, y := range []framework.Observation[float64]{{Data: data}, {Data: data, Weights: weights, Background: []float64{2}}} {
		got, name := optest.Standard(create(t, remote, "builtin/blur", shape, "sigma=1"), y)
		want, method := optest.Standard(create(t, operators.Types[float64](), "blur", shape, "sigma=1"), y)
		if optest.Close(t, method, got, want, 0); name != method {
			t.Errorf("%s is called %s", method, name)
		}
	}
	if framework.StandardOf(create(t, remote, "builtin/difference", shape)) != nil {
		t.Error("an operator without a method has one through the plugin")
	}
}
