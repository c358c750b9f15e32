package ct

import (
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/samples"
)

func TestTheStandardImageBridgesADeadColumnAndALostView(t *testing.T) {
	const side, columns = 64, 76
	g := geometries(columns, 120)["parallel"]
	op, truth := optest.Must(New[float64](optest.Space(side, side), g)), samples.Draw(samples.Part(), side).Data
	y := framework.Observation[float64]{Data: exact(g, side)}
	whole, name := optest.Standard(op, y)
	y.Weights = slices.Repeat([]float64{1}, len(y.Data))
	for i := range y.Data {
		if i%columns == 30 || i/columns == 50 {
			y.Data[i], y.Weights[i] = 0, 0
		}
	}
	bridged, _ := optest.Standard(op, y)
	if name != "filtered back-projection" || relativeError(whole, truth) > 0.2 || relativeError(bridged, whole) > 0.03 {
		t.Errorf("%s is off by %.3f, and with the gaps by %.3f more", name, relativeError(whole, truth), relativeError(bridged, whole))
	}
}
