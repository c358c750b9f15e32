package rain

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/present/chart"
)

const kmPerDegree = 6371 * math.Pi / 180

// network is where the gauges stand: X is longitude, without a jump at ±180°, and Y latitude.
type network struct {
	sites []chart.Point
	link  float64
}

func newNetwork[T framework.Float](stations framework.Array[T], gauges int, link float64) (*network, error) {
	if err := arrays.CheckFinite(stations); err != nil {
		return nil, &framework.ParamError{Name: "stations", Err: err}
	}
	if s := stations.Shape; len(s) != 2 || s[0] != gauges || s[1] < 2 {
		return nil, framework.BadParam("stations", "they have shape %v, but need a row of latitude and longitude for each of the input's %d columns", s, gauges)
	}
	n, meridian := &network{link: link}, float64(stations.Data[1])
	for i := range gauges {
		row := stations.Data[i*stations.Shape[1]:]
		if math.Abs(float64(row[0])) > 90 {
			return nil, framework.BadParam("stations", "row %d has latitude %g; pick the columns of latitude and longitude, in that order, as in { path = \"...\", columns = [1, 0] }", i, row[0])
		}
		n.sites = append(n.sites, chart.Point{X: meridian + math.Remainder(float64(row[1])-meridian, 360), Y: float64(row[0])})
	}
	return n, nil
}

// offset returns the km east and north from one point to another, on a flat map between them.
func offset(from, to chart.Point) chart.Point {
	return chart.Point{X: (to.X - from.X) * kmPerDegree * math.Cos((from.Y+to.Y)*math.Pi/360), Y: (to.Y - from.Y) * kmPerDegree}
}

// neighbors lists, for each gauge, those within the link distance, itself included.
func (n *network) neighbors() [][]int {
	near := make([][]int, len(n.sites))
	for i, a := range n.sites {
		for j, b := range n.sites {
			if d := offset(a, b); math.Hypot(d.X, d.Y) <= n.link {
				near[i] = append(near[i], j)
			}
		}
	}
	return near
}
