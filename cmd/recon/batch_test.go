//go:build unix

package main

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/optest"
)

func TestBatchOfFrames(t *testing.T) {
	l := newLab(t, "[input]\nbackground = 0.1\ncrop = [[2, 18]]\n"+batchPipeline)
	values, exact := l.scene("movie.npy", 1, 3, 20, 24), datafile.WriteOptions{Bits: 64}
	optest.Must(datafile.Write(l.path("film.tif"), values, []int{3, 20, 24}, exact))
	l.scene("signal.npy", 1, 30)
	args := []string{"p.toml", "movie.npy", "film.tif", "signal.npy", "--frames", "--out", "out"}
	got := l.batch(exitFailure, args...)
	if l.expect(got.stderr, "signal.npy", "not a stack of frames"); got.Done != 6 || got.Failed != 1 {
		t.Fatalf("got %+v", got)
	}
	for i := range 3 {
		optest.Must(datafile.Write(l.path("frame.npy"), values[i*20*24:][:20*24], []int{20, 24}, exact))
		want := l.alone("frame.npy")
		for _, stem := range []string{"movie", "film"} {
			if !bytes.Equal(l.read(fmt.Sprintf("out/%s_%05d.npy", stem, i)), want) {
				t.Errorf("frame %d of %s differs from that frame alone", i, stem)
			}
		}
	}
	optest.Must(0, os.Remove(l.path("out/film_00001.npy")))
	if got := l.batch(exitFailure, args...); got.Skipped != 5 || got.Done != 6 {
		t.Errorf("resumed with %+v", got)
	}
}

func TestBatchRefusesABillionFrames(t *testing.T) {
	l := newLab(t, batchPipeline)
	optest.Must(0, os.Mkdir(l.path("y.zarr"), 0o777))
	l.write("y.zarr/.zarray", `{"zarr_format": 2, "shape": [1000000000, 8, 8], "chunks": [1, 8, 8], "dtype": "<f4", "order": "C"}`)
	l.expect(l.finish(l.start("batch", "p.toml", "y.zarr", "--frames", "--out", "out"), exitBadInput), "1000000000 frames")
}

func TestBatchLeavesOutTheRawFilesBesideOthers(t *testing.T) {
	l := newLab(t, batchPipeline)
	l.scenes(1, 8)
	l.write("in/0.nef", "a camera's")
	if got := l.batch(0, "p.toml", "in", "--out", "out"); got.Done != 1 {
		t.Errorf("got %+v", got)
	}
}

func TestBatchOfFolders(t *testing.T) {
	l := newLab(t, "input.axes = 'ZYX'\n"+batchPipeline)
	for i, name := range []string{"in/a/1.tif", "in/a/2.tif", "in/b/1.tif", "in/b/2.tif"} {
		l.scene(name, i, 12, 16)
	}
	args := []string{"p.toml", "in/*", "--folders", "--out", "out"}
	if got := l.batch(0, args...); got.Done != 2 || !bytes.Equal(l.read("out/b.npy"), l.alone("in/b")) {
		t.Fatalf("got %+v, or another result than one run's", got)
	}
	l.scene("in/b/3.tif", 5, 12, 16)
	if got := l.batch(0, args...); got.Skipped != 1 || !bytes.Equal(l.read("out/b.npy"), l.alone("in/b")) {
		t.Errorf("after one folder has grown: %+v", got)
	}
}

func TestBatchJoinsFrames(t *testing.T) {
	l := newLab(t, batchPipeline)
	l.scene("movie.npy", 1, 5, 12, 16)
	read := func(name string) []float64 {
		file := optest.Must(datafile.Open(l.path(name), datafile.Options{}))
		defer func() { _ = file.Close() }()
		return optest.Must(datafile.ReadDense[float64](file))
	}
	for _, format := range []string{"npy", "tif", "ome.tif", "h5"} {
		for _, lambda := range []string{"0.01", "0.02"} {
			l.batch(0, "p.toml", "movie.npy", "--frames", "--stack", "--out", "out", "--format", format, "--set", "regularizer.0.lambda="+lambda)
			var want []float64
			for i := range 5 {
				want = append(want, read(fmt.Sprintf("out/movie_%05d.%s", i, format))...)
			}
			if !slices.Equal(read("out/movie."+format), want) || l.glob("out/replaced") != nil {
				t.Errorf("the %s stack differs from its frames, or was set aside", format)
			}
		}
	}
	l.expect(l.finish(l.start("batch", "p.toml", "movie.npy", "--frames", "--stack", "--out", "."), exitBadInput), "would be overwritten")
	l.expect(l.finish(l.start("batch", "p.toml", "movie.npy", "--frames", "--stack", "--out", "out", "--format", "png"), exitBadInput), "holds stacks")
}

func TestBatchChoosesLambda(t *testing.T) {
	l := newLab(t, "[[regularizer]]\ntype = \"tv\"\n")
	names := l.scenes(3, 24)
	l.batch(0, "p.toml", "in", "--out", "each")
	l.matchRuns("each", names)

	l.write("broken.npy", "not an array")
	args := []string{"p.toml", "broken.npy", "in", "--out", "once", "--lambda", "once"}
	_, pin, _ := strings.Cut(l.batch(exitFailure, args...).stderr, "from in/0.npy: ")
	pin, _, _ = strings.Cut(pin, "\n")
	l.matchRuns("once", names, "--set", pin)
	l.matchRuns("once", names[:1])

	l.scene("in/(first).npy", 9, 24, 24)
	if got := l.batch(exitFailure, args...); got.Skipped != 3 || got.Done != 4 {
		t.Errorf("a further input changed the lambda: %+v", got)
	}
}

func TestBatchKeepsNamesAsText(t *testing.T) {
	l := newLab(t, batchPipeline)
	names := []string{`=cmd|'a'!A1`, `<img src=x onerror="a">`, "a;@b $(touch x) #?%20", "caf\xe9 λ"}
	if os.WriteFile(l.path(names[3]), nil, 0o644) != nil {
		names = names[:3] // the file system takes UTF-8 only
	}
	for _, name := range names {
		l.scene("in/"+name+".npy", 1, 8, 8)
	}
	l.write("in/<script>.npy", "")
	l.batch(exitFailure, "p.toml", "in", "--out", "out")
	if got := l.batch(exitFailure, "p.toml", "in", "--out", "out"); got.Skipped != len(names) {
		t.Errorf("resumed with %+v", got)
	}
	l.expect(string(l.read("out/summary.csv")), `,'=cmd|'a'!A1.npy,done`, "a;'@b")
	page := string(l.read("out/index.html"))
	if l.expect(page, "&lt;script&gt;.npy", "%23%3F%2520.npy"); strings.Contains(page, "<script") || strings.Contains(page, "<img src=x") {
		t.Errorf("a name became markup:\n%s", page)
	}
}

func TestBatchResumesFromJournalVersion1(t *testing.T) {
	l := newLab(t, "")
	optest.Must(0, os.Remove(l.path("p.toml")))
	optest.Must(0, os.CopyFS(l.dir, os.DirFS("testdata/batch/version1")))
	// a is done, b failed before it was mended, and the line of c is cut off.
	if got := l.batch(0, "p.toml", "in", "--out", "out"); got.Skipped != 1 || got.Done != 3 {
		t.Errorf("got %+v", got)
	}
	l.write("out/.recon/journal/later.jsonl", `{"recon_journal":2}`+"\n")
	l.expect(l.finish(l.start("batch", "p.toml", "in", "--out", "out"), exitBadInput), "later.jsonl:1: the journal has version 2")
}

func TestBatchCutsFramesAlongTimeAndJoinsThemThere(t *testing.T) {
	l := newLab(t, "input.axes = 'YTX'\n"+batchPipeline)
	l.scene("movie.npy", 1, 12, 3, 16)
	if got := l.batch(0, "p.toml", "movie.npy", "--frames", "--stack", "--out", "out"); got.Done != 3 {
		t.Fatalf("got %+v", got)
	}
	if !bytes.Equal(l.read("out/movie.npy"), l.alone("movie.npy")) {
		t.Error("the joined frames differ from one run on the film")
	}
	l.batch(0, "p.toml", "movie.npy", "--frames", "--stack", "--out", "first", "--format", "ome.tif", "--set", "input.axes=TYX")
	l.expect(l.output("info", "first/movie.ome.tif"), "TYX")
	l.scene("dyes.npy", 1, 2, 3, 10, 12)
	one := []string{"--set", "input.axes=CTYX", "--set", "input.channel=1"}
	l.batch(0, append([]string{"p.toml", "dyes.npy", "--frames", "--stack", "--out", "out"}, one...)...)
	if !bytes.Equal(l.read("out/dyes.npy"), l.alone("dyes.npy", one...)) {
		t.Error("the joined frames of one channel differ from one run on it")
	}
}

func TestBatchSolvesInTilesAndKnowsThemDone(t *testing.T) {
	l := newLab(t, "solver.tile = 60\noutput = {path = 'x.npy', record = 'x.json'}\n"+strings.Replace(batchPipeline, "lambda = 0.01", "", 1))
	names := l.scenes(2, 80)
	args := []string{"p.toml", "in", "--lambda", "once", "--out", "out"}
	got := l.batch(0, args...)
	if l.expect(string(l.read("out/summary.csv")), "record is not written for a result in tiles"); got.Done != 2 || l.glob("out/*.tiles") != nil {
		t.Fatalf("got %+v", got)
	}
	l.matchRuns("out", names[:1])
	if got := l.batch(0, args...); got.Skipped != 2 {
		t.Errorf("resumed with %+v", got)
	}
}
