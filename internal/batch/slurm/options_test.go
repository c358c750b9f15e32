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

func TestMemoryBytes(t *testing.T) {
	for text, want := range map[string]int64{"": 0, "300": 300 << 20, "512K": 512 << 10, "16g": 16 << 30, "4GB": 4 << 30, "1T": 1 << 40, "much": 0, "-1G": 0} {
		if got := (&Resources{Memory: text}).MemoryBytes(); got != want {
			t.Errorf("%q is %d bytes, want %d", text, got, want)
		}
	}
}
