package sets_test

import (
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/internal/numeric/sets"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/regularizers"
)

func TestOnlyABallTiesEntriesTogether(t *testing.T) {
	y := framework.NewArray[float64](4)
	for name, f := range map[string]framework.Function[float64]{
		"ball":    optest.Must(dataterms.Ball(y, nil, 1)),
		"l2":      optest.Must(dataterms.L2(y, nil)),
		"poisson": optest.Must(dataterms.Poisson(y, nil, nil)),
		"box":     regularizers.Nonnegative[float64]().Penalty,
	} {
		if _, isJoint := sets.Joint(f); isJoint != (name == "ball") {
			t.Errorf("%s: joint is %v", name, isJoint)
		}
	}
}
