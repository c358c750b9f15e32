package noise

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/recon/recon/framework"
)

// Repeat simulates a measurement whose mean is given. Data that were fill or clipped above stay as they are, and counts
// stay counts.
func Repeat[T framework.Float](m *Model, mean framework.Array[T], data, weights []T, counts bool, rng *rand.Rand) framework.Array[T] {
	free := *m
	free.Fixed = nil
	y := framework.Array[T]{Shape: mean.Shape, Data: Draw(&free, mean, weights, rng.NormFloat64)}
	for i, level := range mean.Data {
		y.Data[i] += level
		if w := weightAt(weights, i); counts && w > 0 && level > 0 && !m.IsCorrelated() {
			// A normal variable that is clipped at zero would add light where there is little.
			if photon := m.At(float64(level)) / w / float64(level); photon > 0 {
				y.Data[i] = T(photon * distuv.Poisson{Lambda: float64(level) / photon, Src: rng}.Rand())
			}
		}
		if counts {
			y.Data[i] = max(0, y.Data[i])
		}
		for _, f := range m.Fixed {
			if f.Kind != ClippedBelow && float64(data[i]) == f.Value {
				y.Data[i] = data[i]
			}
		}
	}
	return y
}
