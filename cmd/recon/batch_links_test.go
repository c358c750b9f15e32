//go:build unix

package main

import (
	"bytes"
	"os"
	"os/exec"
	"regexp"
	"testing"
	"time"

	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/system/atomicfile"
)

// reshape changes only the header of a BART pair.
func (l lab) reshape(header, sizes string) { l.write(header, "# Dimensions\n"+sizes+"\n") }

func TestBatchRedoesAJobWhoseLinkedFileHasChanged(t *testing.T) {
	l := newLab(t, batchPipeline)
	l.scene("a.cfl", 1, 12, 16)
	args := []string{"p.toml", "a.cfl", "--out", "out"}
	l.batch(0, args...)
	l.reshape("a.hdr", "12 16")
	if got := l.batch(0, args...); got.Skipped != 1 {
		t.Errorf("with the same content again: %+v", got)
	}
	l.reshape("a.hdr", "16 12")
	if got := l.batch(0, args...); got.Skipped != 0 || !bytes.Equal(l.read("out/a.npy"), l.alone("a.cfl")) || len(l.glob("out/replaced/*/a.npy")) != 1 {
		t.Errorf("with another header: %+v", got)
	}
}

func TestBatchRedoesItsJobsWhenAFileOfThePipelineLeadsToAChangedOne(t *testing.T) {
	l := newLab(t, "[[operator]]\ntype = 'mri'\nsensitivities = 'maps.cfl'\n[solver]\nmax_iterations = 2\n")
	l.scene("a.cfl", 1, 2, 8, 8)
	l.scene("maps.cfl", 2, 2, 8, 8)
	l.batch(0, "p.toml", "a.cfl", "--out", "out")
	l.reshape("maps.hdr", "2 8 8 1")
	if got := l.batch(0, "p.toml", "a.cfl", "--out", "out"); got.Skipped != 0 || l.glob("out/replaced") != nil {
		t.Errorf("%+v", got)
	}
}

func TestAJournalWithoutLinkedFilesHoldsUntilOneIsModified(t *testing.T) {
	l := newLab(t, batchPipeline)
	l.scene("a.cfl", 1, 12, 16)
	l.batch(0, "p.toml", "a.cfl", "--out", "out")
	journal := l.glob("out/.recon/journal/*.jsonl")[0]
	older := regexp.MustCompile(`"linked":\[.*?\],`).ReplaceAll(optest.Must(os.ReadFile(journal)), nil)
	optest.Must(0, os.WriteFile(journal, older, 0o666))
	for done, age := range []time.Duration{-time.Hour, time.Hour} {
		modified := time.Now().Add(-age)
		optest.Must(0, os.Chtimes(l.path("a.hdr"), modified, modified))
		if got := l.batch(0, "p.toml", "a.cfl", "--out", "out", "--dry-run"); got.Done != done {
			t.Errorf("with a header that is %v old: %+v", age, got)
		}
	}
	if l.batch(0, "p.toml", "a.cfl", "--out", "out", "--set", "regularizer.0.lambda=0.1"); l.glob("out/replaced") != nil {
		t.Error("its result was taken for another program's")
	}
}

func TestBatchMovesAHeaderAsideWithItsValues(t *testing.T) {
	l := newLab(t, batchPipeline)
	l.scene("a.npy", 1, 8, 8)
	l.scene("out/a.cfl", 2, 3, 5)
	header := l.read("out/a.hdr")
	l.batch(0, "p.toml", "a.npy", "--out", "out", "--format", "cfl")
	kept := l.glob("out/replaced/*/a.*")
	if len(kept) != 2 || !bytes.Equal(optest.Must(os.ReadFile(kept[1])), header) || !bytes.Contains(l.read("out/a.hdr"), []byte("8 8")) {
		t.Errorf("kept: %v", kept)
	}
}

func TestBatchMovesAContainerAsideAndWritesEachStandardImage(t *testing.T) {
	l := newLab(t, batchPipeline+"[output]\npath = 'x.h5'\nstandard = 's.npy'\n")
	l.scene("a.npy", 1, 16, 16)
	optest.Must(0, os.Mkdir(l.path("out"), 0o777))
	l.write("out/a.h5", "a day's notes")
	l.expect(l.batch(0, "p.toml", "a.npy", "--out", "out").stderr, "moved 1 file")
	if l.alone("a.npy"); l.read("s.npy") == nil || !bytes.Equal(l.read("out/a.standard.npy"), l.read("s.npy")) {
		t.Errorf("the folder holds %v", l.glob("out/*"))
	}
}

func TestBatchRefusesAnOutputThatAnInputLeadsTo(t *testing.T) {
	l := newLab(t, batchPipeline)
	l.scene("out/a.npy", 1, 8, 8)
	l.scene("a.npy", 2, 8, 8)
	optest.Must(0, os.Symlink("out/a.npy", l.path("b.npy")))
	l.expect(l.finish(l.start("batch", "p.toml", "a.npy", "b.npy", "--out", "out"), exitBadInput), "out/a.npy is read by the batch")

	if python := os.Getenv("RECON_TEST_PYTHON"); python != "" {
		l.scene("out/a.h5", 1, 8, 8)
		script := "import h5py, sys; h5py.File(sys.argv[1], 'w')['data'] = h5py.ExternalLink('a.h5', 'data')"
		optest.Must(exec.Command(python, "-c", script, l.path("out/master.nxs")).Output())
		l.expect(l.finish(l.start("batch", "p.toml", "a.npy", "out/master.nxs", "--out", "out", "--format", "h5"), exitBadInput), "out/a.h5 is read by the batch")
	}
}

func TestNeitherBatchNorConvertWritesWhatARunHasLocked(t *testing.T) {
	l := newLab(t, batchPipeline)
	l.scene("a.npy", 1, 8, 8)
	defer optest.Must(atomicfile.Lock(l.path("out/a.npy")))()
	l.expect(l.batch(exitFailure, "p.toml", "a.npy", "--out", "out").stderr, "another run")
	if l.expect(l.finish(l.start("convert", "a.npy", "out/a.npy"), exitBadInput), "another run"); l.read("out/a.npy") != nil {
		t.Error("the file was written")
	}
}
