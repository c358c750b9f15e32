package report

import (
	"fmt"

	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/present/chart"
)

const (
	curveWidth  = 358
	curveHeight = 210
)

// convergenceCharts draws the objective, and the gap if any was known.
func (r *Run) convergenceCharts() []chart.Chart {
	objective, gap := chart.Series{Color: blue, Width: 1.6}, chart.Series{Color: blue, Width: 1.6}
	var values summary
	for _, p := range r.History {
		values.add(p.Objective, 0)
		objective.Points = append(objective.Points, chart.Point{X: float64(p.Iteration), Y: p.Objective})
		if p.Gap > 0 && arrays.Finite(p.Gap) {
			gap.Points = append(gap.Points, chart.Point{X: float64(p.Iteration), Y: p.Gap})
		}
	}
	if len(r.History) < 40 {
		objective.Radius, gap.Radius = 2.5, 2.5
	}
	iterations := chart.Axis{Label: "iteration", Whole: true}
	first := curveChart("Objective", iterations, chart.Axis{Log: values.lo > 0 && values.hi > 10*values.lo}, objective)
	if gap.Points == nil {
		return []chart.Chart{first}
	}
	last := objective.Points[len(objective.Points)-1].X
	goal := chart.Series{Name: "tolerance", Color: orange, Width: 1, Points: []chart.Point{{X: objective.Points[0].X, Y: r.Tolerance}, {X: last, Y: r.Tolerance}}}
	second := curveChart("Relative distance from the minimum", iterations, chart.Axis{Log: true}, goal, gap)
	if second.Note = "estimated"; r.Certified {
		second.Note = "by a duality gap"
	}
	return []chart.Chart{first, second}
}

func curveChart(title string, x, y chart.Axis, series ...chart.Series) chart.Chart {
	return chart.Chart{Title: title, X: x, Y: y, Width: curveWidth, Height: curveHeight, Series: series}.Fitted()
}

// weightChart draws the search for an automatic lambda.
func weightChart(w solvers.Weight) chart.Chart {
	tried := chart.Series{Color: blue, Width: 1.6, Radius: 2.5}
	var scores summary
	for _, t := range w.Curve {
		scores.add(t.Score, 0)
		tried.Points = append(tried.Points, chart.Point{X: t.Lambda, Y: t.Score})
	}
	chosen := chart.Series{Name: "chosen", Color: orange, Width: 1, Points: []chart.Point{{X: w.Lambda, Y: scores.lo}, {X: w.Lambda, Y: scores.hi}}}
	title := fmt.Sprintf("λ for %s: %s", w.Term(), chart.Number(w.Lambda, 4))
	c := curveChart(title, chart.Axis{Label: "λ", Log: true}, chart.Axis{Log: scores.lo > 0 && scores.hi > 10*scores.lo}, chosen, tried)
	c.Note = map[string]string{
		"gcv":         "cross-validation score; least is best",
		"held-out":    "misfit of the data held out; least is best",
		"path":        "change of the result as λ doubles",
		"discrepancy": "misfit over the noise's; 1 is the aim",
	}[w.Criterion]
	return c
}
