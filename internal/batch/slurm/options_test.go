package slurm

import (
	"slices"
	"testing"
)

func TestWaitingIsLeftToTheCaller(t *testing.T) {
	for value, want := range map[string]bool{"1": true, "": false} {
		t.Setenv(waitVariable, value)
		if wait, _ := new(Resources).TakeOwnOptions(); wait != want {
			t.Errorf("with %s=%s, wait is %v", waitVariable, value, wait)
		}
	}
	t.Setenv(waitVariable, "")
	r := Resources{Options: []string{"-W", "--account=lab", "-a1-9%3", "--wait-all-nodes=1"}}
	if wait, ranged := r.TakeOwnOptions(); !wait || !ranged || r.Throttle != 3 || !slices.Equal(r.Options, []string{"--account=lab", "--wait-all-nodes=1"}) {
		t.Errorf("got %v, %v, %+v", wait, ranged, r)
	}
}
