package rain

import (
	"cmp"
	"slices"

	"github.com/recon/recon/internal/present/chart"
)

// reading is one gauge at one time.
type reading struct{ time, gauge int }

// area is connected wet readings, in order of time.
type area []reading

func (a area) start() int    { return a[0].time }
func (a area) end() int      { return a[len(a)-1].time }
func (a area) duration() int { return a.end() - a.start() + 1 }

// arrivals returns the first reading at each of the area's gauges.
func (a area) arrivals() (first []reading) {
	seen := map[int]bool{}
	for _, r := range a {
		if !seen[r.gauge] {
			seen[r.gauge], first = true, append(first, r)
		}
	}
	return first
}

// centre returns the mean position of the area's gauges at a time.
func (n *network) centre(a area, time int) (mean chart.Point) {
	count := 0.0
	for _, r := range a {
		if site := n.sites[r.gauge]; r.time == time {
			count++
			mean = chart.Point{X: mean.X + (site.X-mean.X)/count, Y: mean.Y + (site.Y-mean.Y)/count}
		}
	}
	return mean
}

// areas floods the wet readings, of shape (times, gauges), and returns the longest area first.
func (n *network) areas(wet []bool) (found []area) {
	gauges, near, left := len(n.sites), n.neighbors(), slices.Clone(wet)
	for seed := range left {
		if !left[seed] {
			continue
		}
		a := area{{seed / gauges, seed % gauges}}
		left[seed] = false
		for k := 0; k < len(a); k++ {
			for time := max(0, a[k].time-1); time <= a[k].time+1 && time*gauges < len(left); time++ {
				for _, gauge := range near[a[k].gauge] {
					if left[time*gauges+gauge] {
						left[time*gauges+gauge], a = false, append(a, reading{time, gauge})
					}
				}
			}
		}
		slices.SortStableFunc(a, func(p, q reading) int { return p.time - q.time })
		found = append(found, a)
	}
	slices.SortStableFunc(found, func(a, b area) int { return cmp.Or(b.duration()-a.duration(), len(b)-len(a)) })
	return found
}
