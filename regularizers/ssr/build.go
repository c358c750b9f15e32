package ssr

import (
	"fmt"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/regularizers/internal/magnitude"
	"github.com/recon/recon/regularizers/internal/structure"
)

// builder fills in the settings and makes C1 and C2 from them.
type builder[T framework.Float] struct {
	Options[T]
	layout
	atomSet  *dictionary[T]
	rows     [][]T
	settings Settings
	shift    int // the largest that is similar, unless alpha is given
}

func given[V any](value *V, otherwise V) V {
	if value != nil {
		return *value
	}
	return otherwise
}

// Defaults, for atoms of unit norm.
const (
	// C1 adds up to a threshold; this is its share of a typical structure's amplitude.
	thresholdShare = 0.5
	localLambda1   = 1.5 // for all the similar lines together
	defaultLambda2 = 2.0
	defaultTraces  = 64
)

func (b *builder[T]) build() (f *penalty[T], err error) {
	if b.atomSet, err = newDictionary(b.layout, b.Operator); err != nil {
		return nil, err
	}
	b.rows = measurements(b.layout, b.Data)
	similar, lambda2 := b.similarAtoms(), defaultLambda2*b.atomSet.energy
	f = &penalty[T]{Entries: magnitude.Entries[T]{Size: b.size()}, layout: b.layout}
	var lambda1 float64
	switch {
	case b.Matrix != nil:
		lambda1, lambda2 = 1, 0
		f.given, err = b.givenLinks()
	case b.Travel != nil:
		f.across, lambda1, err = b.travelLinks()
	default:
		lambda1, err = b.heuristicLinks(f, similar)
	}
	if err != nil {
		return nil, err
	}
	s := &b.settings
	s.Lambda1, s.Lambda2 = given(b.Lambda1, lambda1), given(b.Lambda2, lambda2)
	if f.lambda1, f.lambda2 = s.Lambda1, s.Lambda2; s.Lambda2 > 0 {
		f.within = b.atomSet.links(0, func(same bool, _ int, c float64) bool { return !same && c > s.Alpha2 })
	}
	return f, nil
}

// similarAtoms sets the alphas. A shift becomes the threshold just under its own
// correlation; past the atoms' main lobe no threshold would do, and the shift itself decides.
func (b *builder[T]) similarAtoms() link {
	s, shift := &b.settings, 2
	if b.Local {
		shift = 1
	}
	shift = min(given(b.MaxShift, shift), b.atoms)
	b.shift = shift
	own, next := b.atomSet.atShift(shift), b.atomSet.atShift(shift+1)
	s.Alpha = given(b.Alpha, own-0.1*(own-next))
	s.Alpha2 = given(b.Alpha2, max(s.Alpha/5, 0.05))
	falling := true
	for k := 0; k <= shift && falling; k++ {
		falling = b.atomSet.atShift(k+1) < b.atomSet.atShift(k)
	}
	if b.Alpha == nil && !falling {
		return func(_ bool, distance int, _ float64) bool { return distance <= shift }
	}
	return func(same bool, _ int, c float64) bool { return same || c > s.Alpha }
}

// heuristicLinks sets C1 from the correlations, and returns the default λ1.
func (b *builder[T]) heuristicLinks(f *penalty[T], similar link) (float64, error) {
	alike := neighborCorrelation(b.rows)
	beta, window := 0.3*alike, defaultTraces
	if b.Local {
		beta, window = 0, 2
	} else if b.Beta != nil {
		window = b.lines
	}
	if b.Traces > 0 {
		window = min(b.Traces, b.lines)
	}
	b.settings.Beta = given(b.Beta, beta)
	lines := newSimilarLines(b.layout, b.rows, b.settings.Beta, window)
	perLine := b.atomSet.energy / max(lines.meanRow, 1)
	if !b.Local {
		f.across = lines.after(complement(b.layout, b.atomSet.links(b.shift, similar)))
		noise := min(1.5, max(0.2, 3*(1-alike))) // what neighbours do not share is mostly noise
		return perLine * noise * thresholdShare / b.structures(), nil
	}
	after := lines.after
	if b.Slopes {
		if b.atomsFirst || len(b.Data.Data) != b.lines*b.atoms {
			return 0, framework.BadParam("slopes", "it needs an atom for each sample of the data, with time as the last axis")
		}
		layers, err := newLayerLinks(b.Data, window)
		if err != nil {
			return 0, err
		}
		after, perLine = layers.after, b.atomSet.energy/max(layers.meanRow, 1)
	}
	reach, lobe := b.localReach(), b.mainLobe()
	f.Side = framework.Signed
	f.across = after(b.atomSet.links(reach, func(_ bool, shift int, _ float64) bool { return shift <= reach }))
	f.allowed = after(b.atomSet.links(reach, func(same bool, shift int, c float64) bool {
		// A side lobe correlates too, but with the wrong sign.
		return shift <= min(reach, lobe) && similar(same, shift, c)
	}))
	return perLine * localLambda1, nil
}

// mainLobe returns the last shift up to which the correlation falls, or MaxShift if that is more.
func (b *builder[T]) mainLobe() (shift int) {
	for b.atomSet.atShift(shift+1) < b.atomSet.atShift(shift) {
		shift++
	}
	return max(shift, b.shift)
}

// localReach is by default the largest shift at which atoms are similar for C2.
func (b *builder[T]) localReach() int {
	if b.Reach > 0 {
		return b.Reach
	}
	reach := b.shift + 1
	for shift := reach; shift < b.atoms; shift++ {
		if b.atomSet.atShift(shift) > b.settings.Alpha2 {
			reach = shift
		}
	}
	return reach
}

// structures estimates how many atoms are active in a line, from how much more
// spread out the data are than one atom.
func (b *builder[T]) structures() float64 {
	atom := spread(b.atomSet.typical)
	if atom == 0 {
		atom = float64(1 + 2*b.mainLobe())
	}
	var total, count float64
	for _, row := range b.rows {
		if s := spread(row); s > 0 {
			total, count = total+s, count+1
		}
	}
	return max(2, total/max(count, 1)/atom)
}

func (b *builder[T]) travelLinks() (linear[T], float64, error) {
	travel := *b.Travel
	if travel.Times == nil {
		travel.Times = b.atomSet.starts
	}
	for atom := len(travel.Times); b.Travel.Times == nil && atom < b.atoms; atom++ {
		travel.Times = append(travel.Times, float64(atom))
	}
	if err := travel.validate(b.layout); err != nil {
		return nil, 0, err
	}
	links, share := travelLinks[T](b.layout, &travel)
	// Events crowd together in time, so each meets at least a fair share of the lines.
	rivals := float64(b.lines) * max(share*b.structures(), 0.5)
	return links, b.atomSet.energy * thresholdShare / 5 / rivals, nil
}

func (b *builder[T]) givenLinks() (linear[T], error) {
	err := structure.Check(b.Matrix)
	if err == nil && b.Matrix.Rows != b.size() {
		err = fmt.Errorf("it has shape (%d, %[1]d), but the unknown has %d entries", b.Matrix.Rows, b.size())
	}
	if err != nil {
		return nil, &framework.ParamError{Name: "matrix", Err: err}
	}
	return structure.Stored(structure.Layout{Outer: 1, N: b.size(), Inner: 1}, b.Matrix).Apply, nil
}
