package slurm

import (
	"os"
	"path/filepath"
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

func TestATasksMemoryIsFoundHoweverItIsGiven(t *testing.T) {
	folder := t.TempDir()
	script := `#!/bin/sh
case "$*" in
*partition*) echo "PartitionName=short Default=YES DefMemPerCPU=700"; echo "PartitionName=bare Default=NO DefMemPerNode=UNLIMITED";;
*) echo "DefMemPerNode           = 2000";;
esac
`
	if err := os.WriteFile(filepath.Join(folder, "scontrol"), []byte(script), 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", folder)
	for _, c := range []struct {
		resources Resources
		variable  string
		want      int64
	}{
		{Resources{Memory: "16g"}, "1G", 16 << 30},
		{Resources{Memory: "512K"}, "", 512 << 10},
		{Resources{Memory: "0"}, "", 0},
		{Resources{Memory: "1T", Options: []string{"--mem=300"}}, "", 300 << 20},
		{Resources{CPUs: 3, Options: []string{"--mem-per-cpu", "2GB"}}, "", 6 << 30},
		{Resources{CPUs: 3, Options: []string{"--mem-per-cpu=1G", "-c4"}}, "", 4 << 30},
		{Resources{}, "5G", 5 << 30},
		{Resources{CPUs: 2}, "", 1400 << 20},
		{Resources{Partition: "bare"}, "", 2000 << 20},
	} {
		t.Setenv("SBATCH_MEM_PER_NODE", c.variable)
		if got := c.resources.TaskMemory(t.Context()); got != c.want {
			t.Errorf("%+v and %q give %d bytes, want %d", c.resources, c.variable, got, c.want)
		}
	}
}
