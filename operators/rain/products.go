package rain

import (
	"errors"
	"fmt"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/present/chart"
	"github.com/recon/recon/internal/present/figure"
)

const (
	// leastWet is the modelled wetness from which a reading belongs to an area.
	leastWet   = 0.5
	mostMapped = 3
)

// Offers tells a pipeline, before it solves, whether there is such an output.
func (s *showers[T]) Offers(string) error {
	if s.network == nil {
		return errors.New("rain_showers needs stations, the gauges' latitudes and longitudes, to find rain areas")
	}
	return nil
}

func (s *showers[T]) Produce(name string, solved framework.Solution[T]) (p framework.Product, err error) {
	areas, err := s.findAreas(solved)
	if err != nil {
		return p, err
	}
	switch name {
	case "map":
		p.Picture = figure.Row(s.network.maps(areas)...)
	case "labels":
		p.Array = framework.NewArray[float64](s.OutShape()...)
		for k, a := range areas {
			for _, r := range a {
				p.Array.Data[r.time*len(s.network.sites)+r.gauge] = float64(k + 1)
			}
		}
	default:
		return s.table(areas)
	}
	return p, err
}

// findAreas joins the readings that the showers make wet and the gauges do not show as dry.
func (s *showers[T]) findAreas(solved framework.Solution[T]) ([]area, error) {
	if err := s.Offers(""); err != nil {
		return nil, err
	}
	if !solved.X.Shape.Equal(s.InShape()) || !solved.Data.Shape.Equal(s.OutShape()) {
		return nil, errors.New("it needs rain_showers to act on the unknown and give the data")
	}
	modelled, wet := make([]T, len(solved.Data.Data)), make([]bool, len(solved.Data.Data))
	if err := s.Forward(modelled, solved.X.Data); err != nil {
		return nil, err
	}
	for i, v := range modelled {
		missing := solved.Weights != nil && solved.Weights[i] == 0
		wet[i] = v >= leastWet && (missing || solved.Data.Data[i] > 0)
	}
	return s.network.areas(wet), nil
}

func (s *showers[T]) table(areas []area) (framework.Product, error) {
	amounts, err := s.amounts()
	if err != nil {
		return framework.Product{}, err
	}
	var values []float64
	for k, a := range areas {
		var total, peak float64
		for _, r := range a {
			if mm := float64(amounts.Data[r.time*len(s.network.sites)+r.gauge]); arrays.Finite(mm) {
				total, peak = total+mm, max(peak, mm)
			}
		}
		gauges, from, to := float64(len(a.arrivals())), s.network.centre(a, a.start()), s.network.centre(a, a.end())
		values = append(values, float64(k+1), float64(a.start()), float64(a.end()), float64(a.duration()), gauges, total/gauges, peak,
			from.Y, math.Remainder(from.X, 360), to.Y, math.Remainder(to.X, 360))
	}
	return figure.Table([]string{"area", "first_row", "last_row", "duration", "gauges", "mean_total_mm", "peak_mm", "from_lat", "from_lon", "to_lat", "to_lon"}, values), nil
}

func (n *network) maps(areas []area) (panels []figure.Panel) {
	for k, a := range areas[:min(len(areas), mostMapped)] {
		panels = append(panels, n.mapOf(fmt.Sprintf("Area %d: rows %d to %d; darker arrives later", k+1, a.start(), a.end()), a))
	}
	if panels == nil {
		return []figure.Panel{n.mapOf("No rain area", nil)}
	}
	return panels
}

// mapOf draws the gauges in km from the middle of the network.
func (n *network) mapOf(title string, a area) figure.Panel {
	lo, hi := n.sites[0], n.sites[0]
	for _, site := range n.sites {
		lo, hi = chart.Point{X: min(lo.X, site.X), Y: min(lo.Y, site.Y)}, chart.Point{X: max(hi.X, site.X), Y: max(hi.Y, site.Y)}
	}
	middle, size := chart.Point{X: (lo.X + hi.X) / 2, Y: (lo.Y + hi.Y) / 2}, offset(lo, hi)
	axis := func(label string, origin, km float64) chart.Axis {
		half := max(0.55*km, 0.35*size.Y, 1)
		return chart.Axis{Label: fmt.Sprintf(label, origin), From: -half, To: half}
	}
	x, y := axis("km east of longitude %.2f°", math.Remainder(middle.X, 360), size.X), axis("km north of %.2f°", middle.Y, size.Y)
	return figure.Panel{Title: title, X: x, Y: y, ToScale: true, Draw: func(p *figure.Plot) {
		for _, site := range n.sites {
			p.Dot(chart.Faint, 2, offset(middle, site))
		}
		arrivals := a.arrivals()
		for _, r := range arrivals {
			colors := chart.Ink(float64(a.start()), float64(arrivals[len(arrivals)-1].time))
			p.Dot(colors(float64(r.time)), 4.5, offset(middle, n.sites[r.gauge]))
		}
	}}
}
