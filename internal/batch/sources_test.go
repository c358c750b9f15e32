package batch

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/batch/inputs"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/optest"
)

func TestAJobFailsIfAFileIsNoLongerTheOneThatTheJournalWouldName(t *testing.T) {
	for _, c := range []struct {
		changed string
		frames  bool
	}{{"mask.npy", false}, {"mask.npy", true}, {"b.npy", true}} {
		folder := t.TempDir()
		store := func(name string, level float64) {
			shape := map[string]framework.Shape{"b.npy": {2, 4}, "mask.npy": {4}}[name]
			optest.Must(datafile.Write(filepath.Join(folder, name), slices.Repeat([]float64{level}, shape.Size()), shape, datafile.WriteOptions{Bits: 32 * int(level)}))
		}
		store("b.npy", 1)
		store("mask.npy", 1)
		path := filepath.Join(folder, "p.toml")
		optest.Must(0, os.WriteFile(path, []byte("operator = [{type = 'mask', path = 'mask.npy'}]"), 0o666))
		b := optest.Must(Open(t.Context(), Spec{Pipeline: path, Out: filepath.Join(folder, "out"), Frames: c.frames}, nil))
		optest.Must(0, b.Plan([]inputs.Entry{{Path: filepath.Join(folder, "b.npy")}}, "npy"))
		b.identify(&b.Jobs[0], nil) // as a survey does
		store(c.changed, 2)
		optest.Must(0, b.Run(t.Context(), func(*Job) {}))
		for _, job := range b.Jobs {
			if job.State != Failed || !strings.Contains(job.Record.Error, c.changed+" has changed") {
				t.Errorf("%+v: the job is %v: %+v", c, job.State, job.Record)
			}
		}
	}
}

func TestAJobFailsIfAFileThatThePipelineLeadsToHasChanged(t *testing.T) {
	folder := t.TempDir()
	for _, name := range []string{"b.cfl", "maps.cfl"} {
		optest.Must(datafile.Write(filepath.Join(folder, name), slices.Repeat([]float64{1}, 2*4*4), []int{2, 4, 4}, datafile.WriteOptions{}))
	}
	path := filepath.Join(folder, "p.toml")
	optest.Must(0, os.WriteFile(path, []byte("operator = [{type = 'mri', sensitivities = 'maps.cfl'}]"), 0o666))
	b := optest.Must(Open(t.Context(), Spec{Pipeline: path, Out: filepath.Join(folder, "out")}, nil))
	optest.Must(0, b.Plan([]inputs.Entry{{Path: filepath.Join(folder, "b.cfl")}}, "npy"))
	header := filepath.Join(folder, "maps.hdr")
	optest.Must(0, os.WriteFile(header, append(optest.Must(os.ReadFile(header)), "# Creator\nanother\n"...), 0o666))
	optest.Must(0, b.Run(t.Context(), func(*Job) {}))
	if job := b.Jobs[0]; job.State != Failed || !strings.Contains(job.Record.Error, "maps.hdr has changed") {
		t.Errorf("the job is %v: %+v", job.State, job.Record)
	}
}
