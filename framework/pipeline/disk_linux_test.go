package pipeline_test

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
)

func TestTheFreeDiskIsCheckedBeforeTheSolve(t *testing.T) {
	f := newFolder(t)
	f.must(os.Mkdir(f.path("small"), 0o777))
	if err := syscall.Mount("tmpfs", f.path("small"), "tmpfs", 0, "size=300k"); err != nil {
		t.Skip("needs the right to mount a small disk:", err)
	}
	t.Cleanup(func() { f.must(syscall.Unmount(f.path("small"), 0)) })
	f.array("y.npy", make([]float64, 6*64*64), 6, 64, 64) // 197 kB
	result := "output.path=" + f.path("small/x.npy")
	for _, second := range []string{"output.standard=" + f.path("small/s.npy"), "solver.tile=[2,64,64]"} {
		_, err := f.loaded(shrinking, result, second).Check()
		f.wantFault(err, "the disk is too full")
	}
	f.run(shrinking, result)
	_, err := f.loaded(shrinking, result).Check()
	f.wantFault(err, "the disk is too full")
	if r := f.run(shrinking, "output.path="+f.path("small/x.npy.gz")); !strings.Contains(fmt.Sprint(r.Warnings), "only if it compresses") {
		t.Errorf("a compressed result drew %q", r.Warnings)
	}
}
