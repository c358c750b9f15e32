package nlos

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/present/figure"
)

// refinedRoom keeps the surfaces of a solution, which both outputs show.
type refinedRoom[T framework.Float] struct {
	x, data  []T
	surfaces []surface
	// geometry has the angles at which they lie.
	geometry edgeGeometry
}

func (e *edge[T]) Produce(name string, solved framework.Solution[T]) (p framework.Product, err error) {
	if !solved.X.Shape.Equal(e.InShape()) || !solved.Data.Shape.Equal(e.OutShape()) {
		return p, errors.New("it needs nlos_edge to act on the unknown and give the data")
	}
	if !slices.Equal(e.refined.x, solved.X.Data) || !slices.Equal(e.refined.data, solved.Data.Data) {
		e.refined = refinedRoom[T]{slices.Clone(solved.X.Data), slices.Clone(solved.Data.Data), e.refineRoom(solved), e.geometry}
		if e.fitsAngles {
			e.refined.geometry = e.geometry.squared(e.refined.surfaces, e.InShape()[1])
		}
	}
	if name == "room" {
		p.Picture = figure.Row(e.plan(), e.panorama())
		return p, err
	}
	if g := e.refined.geometry; name == "angles" {
		return figure.Table([]string{"first_angle", "last_angle"}, []float64{g.firstAngle, g.lastAngle}), nil
	}
	var values []float64
	for _, s := range e.refined.surfaces {
		values = append(values, float64(s.wedge), e.angle(float64(s.wedge)+0.5), s.distance, s.height, s.albedo, s.base, math.Atan(s.tilt)*180/math.Pi)
	}
	return figure.Table([]string{"wedge", "angle_deg", "distance_m", "height_m", "albedo", "shadow_m", "tilt_deg"}, values), nil
}

func (e *edge[T]) wedgeRadians() float64 {
	return math.Abs(e.geometry.lastAngle-e.geometry.firstAngle) / float64(e.InShape()[1]) * math.Pi / 180
}

func (e *edge[T]) refineRoom(solved framework.Solution[T]) []surface {
	g, wedges := e.geometry, e.wedges(solved)
	shifts := make([]float64, len(wedges))
	for i, delay := range g.delays(len(wedges)) {
		shifts[i] = float64(delay) * g.width / float64(g.rebin)
	}
	height := e.ceiling
	if math.IsNaN(height) {
		height = findCeiling(wedges, shifts, g.heights.last())
	}
	fits := make([]fit, len(wedges))
	forEach(len(fits), func(i int) {
		if height > 0 {
			wedges[i].ceiling = max(g.width, height-shifts[i])
		}
		hopeful := wedges[i] // a faint facet may yet find neighbours
		hopeful.significance *= besideShare
		fits[i] = hopeful.refine(nil, e.strongest(solved.X.Data, i))
	})
	fitTogether(wedges, fits)
	rooms := make([][]surface, len(fits))
	for i, f := range fits {
		rooms[i] = g.standing(f, i)
	}
	g.addFeet(rooms, wedges, fits)
	evenHeights(rooms, e.wedgeRadians())
	return slices.Concat(rooms...)
}

// strongest returns the dictionary's facets that give a wedge the most light, the brightest first.
func (e *edge[T]) strongest(x []T, index int) (facets []facet) {
	var lit []surface
	for j := range e.geometry.facets() {
		if albedo := float64(x[j*e.InShape()[1]+index]); albedo > 0 {
			lit = append(lit, surface{facet: e.geometry.facet(j), albedo: albedo})
		}
	}
	light := func(s surface) float64 { return s.albedo * s.lightWithin(math.Hypot(s.distance, s.height)) }
	slices.SortStableFunc(lit, func(a, b surface) int { return cmp.Compare(light(b), light(a)) })
	for _, s := range lit[:min(len(lit), mostInWedge)] {
		facets = append(facets, s.facet)
	}
	return facets
}
