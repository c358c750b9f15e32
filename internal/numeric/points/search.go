package points

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/system/snapshot"
)

// Blur takes a scene to data on the same grid.
type Blur struct {
	Scene framework.Shape
	// Start is the scene's index under the first datum.
	Start   []int
	Forward func(data, scene []float64)
}

// Search fits each frame and channel as it would be alone. They go in step, so that one call of the blur serves all.
type Search struct {
	blur    Blur
	shape   framework.Shape
	finders []*finder
	// indices place each finder on the axes that the blur does not cross, and are grid.Free on the others.
	indices  [][]int
	finished []bool
	rounds   int
}

const (
	// The first rounds measure the noise on fewer and fewer sources' light.
	fewestRounds, mostRounds = 3, 12
	// A search ends with a round that adds less than this share to its sources.
	leastGrowth = 0.005
	// sweepsInRound brings a new blend near enough to its fit to be judged.
	sweepsInRound = 4
)

// New takes weights, which are 0 for data that are left out.
func New(data framework.Array[float64], weights []float64, blur Blur, settings Settings) *Search {
	s := &Search{blur: blur, shape: data.Shape}
	middle, scene, response := middleOf(s.shape), make([]float64, blur.Scene.Size()), framework.NewArray[float64](s.shape...)
	scene[grid.Ravel(blur.Start, blur.Scene)+grid.Ravel(middle, blur.Scene)] = 1
	blur.Forward(response.Data, scene)
	counts, own, ownScene, start := slices.Clone(s.shape), arrays.Ones(len(middle)), arrays.Ones(len(middle)), make([]int, len(middle))
	free := newProfile(response, middle).free
	for axis, n := range s.shape {
		if slices.Contains(free, axis) || blur.Scene[axis] != n || free == nil {
			counts[axis], own[axis], ownScene[axis], start[axis] = 1, n, blur.Scene[axis], blur.Start[axis]
		}
	}
	point := make([]float64, ownScene.Size())
	point[grid.Ravel(start, ownScene)+grid.Ravel(middleOf(own), ownScene)] = 1
	for k := range counts.Size() {
		index := grid.Unravel(k, counts)
		for axis, count := range counts {
			if count == 1 {
				index[axis] = grid.Free
			}
		}
		s.indices = append(s.indices, index)
		grid.Put(grid.Section{Whole: blur.Scene, Index: index}, scene, point)
	}
	blur.Forward(response.Data, scene)
	for k := range s.indices {
		y := framework.Array[float64]{Shape: own, Data: grid.Take(s.section(k), nil, data.Data)}
		s.finders = append(s.finders, newFinder(y, grid.Take(s.section(k), nil, weights), grid.Take(s.section(k), nil, response.Data), ownScene, start, settings))
	}
	s.finished = make([]bool, len(s.finders))
	return s
}

func (s *Search) section(k int) grid.Section {
	return grid.Section{Whole: s.shape, Index: s.indices[k]}
}

// Finished reports whether no round is left.
func (s *Search) Finished() bool { return !slices.Contains(s.finished, false) }

// Round adds the sources that stand out from the residual, and fits all again. Where it adds few, it ends with a fit
// that drops none.
func (s *Search) Round() {
	s.rounds++
	var active, ending []*finder
	before := make([]int, len(s.finders))
	for k, f := range s.finders {
		if before[k] = len(f.Sources); !s.finished[k] {
			active = append(active, f)
		}
	}
	s.refit(active, (*finder).detect, func(sweep int) bool { return sweep > 0 })
	for k, f := range s.finders {
		isComplete := s.rounds >= fewestRounds && float64(len(f.Sources)-before[k]) <= leastGrowth*float64(len(f.Sources))
		if !s.finished[k] && (isComplete || s.rounds == mostRounds) {
			s.finished[k], ending = true, append(ending, f)
		}
	}
	if ending != nil {
		s.refit(ending, func(f *finder) { f.significance() }, func(int) bool { return false })
	}
}

// refit measures the noise, looks at the matched filter, and then fits the sky and the sources in turn.
func (s *Search) refit(finders []*finder, look func(*finder), prunes func(sweep int) bool) {
	s.render()
	for _, f := range finders {
		f.reweigh()
		look(f)
		f.weighFit()
	}
	for sweep := range sweepsInRound {
		s.render()
		for _, f := range finders {
			f.fitSky()
			f.sweep(prunes(sweep))
		}
	}
}

// render sets each finder's light and residual, and returns the light of all.
func (s *Search) render() []float64 {
	light := make([]float64, s.shape.Size())
	s.blur.Forward(light, s.spread(lobes, func(fraction float64) []float64 { taps := Taps(fraction); return taps[:] }))
	for k, f := range s.finders {
		f.light = grid.Take(s.section(k), f.light, light)
		kernel.Sub(f.residual, f.data, f.sky)
		kernel.Sub(f.residual, f.residual, f.light)
	}
	return light
}

func (s *Search) spread(reach int, tapsOf func(fraction float64) []float64) []float64 {
	scene := make([]float64, s.blur.Scene.Size())
	for k, f := range s.finders {
		grid.Put(grid.Section{Whole: s.blur.Scene, Index: s.indices[k]}, scene, f.spread(reach, tapsOf))
	}
	return scene
}

// Scene shares each source's flux between the pixels around it, which keeps its place as their centroid.
func (s *Search) Scene() []float64 {
	return s.spread(1, func(fraction float64) []float64 {
		return []float64{max(0, -fraction), 1 - math.Abs(fraction), max(0, fraction)}
	})
}

// Prediction returns the sources' light on the sky.
func (s *Search) Prediction() []float64 {
	sky := make([]float64, s.shape.Size())
	for k, f := range s.finders {
		grid.Put(s.section(k), sky, f.sky)
	}
	floats.Add(sky, s.render())
	return sky
}

// Sources returns those of all frames and channels.
func (s *Search) Sources() (all []Source) {
	for k, f := range s.finders {
		for _, source := range f.Sources {
			source.Place = slices.Clone(source.Place)
			for axis, index := range s.indices[k] {
				if index != grid.Free {
					source.Place[axis] = float64(index)
				}
			}
			all = append(all, source)
		}
	}
	return all
}

// Keep stores or restores all that a search needs to go on.
func (s *Search) Keep(state *snapshot.Snapshot) {
	snapshot.Slice(state, "sources.finished", &s.finished)
	snapshot.Int(state, "sources.rounds", &s.rounds)
	for k, f := range s.finders {
		table := Table(f.Sources)
		snapshot.Slice(state, fmt.Sprint("sources.table.", k), &table)
		snapshot.Slice(state, fmt.Sprint("sources.sky.", k), &f.sky)
		snapshot.Value(state, fmt.Sprint("sources.floor.", k), &f.floor)
		f.Sources = FromTable(table, len(s.shape))
	}
}
