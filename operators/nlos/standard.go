package nlos

import (
	"github.com/recon/recon/framework"
)

// Standard gives each wedge the one facet that best explains its histogram, as a lidar takes the strongest return.
func (e *edge[T]) Standard() framework.StandardMethod[T] {
	return func(x []T, y framework.Observation[T]) (string, error) {
		wedges, facets := e.InShape()[1], e.columns()
		clear(x)
		forEach(wedges, func(wedge int) {
			best, explained, albedo := 0, 0.0, 0.0
			for j, facet := range facets {
				var product, energy float64
				for k, v := range facet.Values {
					at, weight := (facet.Start+k)*wedges+wedge, 1.0
					if y.Weights != nil {
						weight = float64(y.Weights[at])
					}
					product, energy = product+weight*v*float64(y.Data[at]), energy+weight*v*v
				}
				if product > 0 && product*product > explained*energy {
					best, explained, albedo = j, product*product/energy, product/energy
				}
			}
			x[best*wedges+wedge] = T(albedo)
		})
		return "strongest return", nil
	}
}
