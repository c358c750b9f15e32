package main

import (
	"math/rand/v2"
	"testing"
)

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("this is an experiment of many solves")
	}
}

func TestSwaggerFindsTheSupport(t *testing.T) {
	skipIfShort(t)
	least := map[string]float64{"auto": 97, "swagger_gradient": 80, "swagger_accelerated": 80, "swagger_admm": 80, "proximal_gradient": 80, "reweighted": 80}
	for solver, want := range least {
		for _, structure := range tableStructures {
			for _, variance := range []float64{1, 1.0 / tableRows} {
				result := mean(6, func(rng *rand.Rand) []float64 { return newTableTrial(rng, structure, variance).constrained(solver) })
				if result[0] < want || result[1] > 0 {
					t.Errorf("%s on %s at variance %v: found %.1f%%, with %v pairs broken", solver, structure, variance, result[0], result[1])
				}
			}
		}
	}
}

func TestLNTVBeatsTV(t *testing.T) {
	skipIfShort(t)
	if bestTV, lnTV := steps(10); lnTV > 0.065 || bestTV < 0.08 {
		t.Errorf("RMSE on steps: TV %.3f, LN-TV %.3f", bestTV, lnTV)
	}
	if bestTV, lnTV, logTV := deblurredPhantom(); min(lnTV, logTV) < bestTV+3 {
		t.Errorf("PSNR on the phantom: TV %.1f, LN-TV %.1f, log-TV %.1f", bestTV, lnTV, logTV)
	}
}

func TestSSRByDefaultBeatsTheBestLasso(t *testing.T) {
	skipIfShort(t)
	for _, c := range sectionCases[:2] {
		if errors := c.compare(2); errors[3] > 0.75*errors[0] {
			t.Errorf("%s: lasso %.3f, SSR %.3f", c.name, errors[0], errors[3])
		}
	}
}

func TestGraphBeatsL1(t *testing.T) {
	skipIfShort(t)
	if nmse := compareOnGraph(2, 300); max(nmse[1], nmse[2]) > nmse[0]-2 {
		t.Errorf("NMSE of l1, alpha 130 and the default alpha: %.1f", nmse)
	}
}
