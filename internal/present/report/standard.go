package report

import "github.com/recon/recon/internal/present/chart"

// Two frames of this side fill the page's width.
const (
	comparedSide   = 500
	comparedPixels = 2 * comparedSide
)

// brightPoints is the ratio of a picture's peak to its bulk from which the scale follows the bulk, as for stars.
const brightPoints = 10

// comparison returns rows with the standard image beside the result. Of a volume they show the result's first slice and projection.
func (r *Run) comparison() (rows [][]chart.Chart) {
	if r.Standard == nil {
		return nil
	}
	focus := r.Result.focus()
	standard, result := r.Standard.viewAt(comparedPixels, focus), r.Result.viewAt(comparedPixels, focus)
	if result.curves != nil {
		return append(standard.rows(), result.rows()...)
	}
	for i := 0; i < len(result.planes); i += 3 {
		a, b := standard.planes[i], result.planes[i]
		// Pictures share the result's scale, which noise and ringing do not widen. Sparse results peak far above any linear method's.
		own, shared := scaleOf(a), scaleOf(b)
		if b.kind == Picture && 3*(own.hi-own.lo) > shared.hi-shared.lo {
			own = shared
		}
		// A few bright points would leave all else black.
		if limit := bulkLimit([]plane{a}); b.kind == Picture && a.channels == 1 && own.lo > -limit && brightPoints*limit < shared.hi {
			own = greyScale(min(own.lo, shared.lo), limit)
			shared, a.note, b.note = own, "brighter points are white", "brighter points are white"
		}
		rows = append(rows, []chart.Chart{a.chart(own, comparedSide), b.chart(shared, comparedSide)})
	}
	return rows
}
