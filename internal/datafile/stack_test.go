package datafile

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// pictures writes files of 2 × 3 values, which count up through all of them.
func pictures(t *testing.T, names ...string) (folder string, values []float64) {
	folder = filepath.Join(t.TempDir(), "scan [1]")
	for _, name := range names {
		for range 6 {
			values = append(values, float64(len(values)))
		}
		mustWrite(t, filepath.Join(folder, name), values[len(values)-6:], []int{2, 3}, WriteOptions{Raw: true})
	}
	return folder, values
}

func TestAFolderOrAPatternIsAStack(t *testing.T) {
	for _, extension := range []string{".tif", ".png"} {
		folder, want := pictures(t, "t1_z9"+extension, "t1_z10"+extension, "t2_z9"+extension, "t2_z10"+extension)
		for _, other := range []string{"log.txt", "._t1_z9" + extension} {
			must(t, os.WriteFile(filepath.Join(folder, other), []byte("no picture"), 0o666))
		}
		got, info := mustLoad[float64](t, folder, Options{Raw: true})
		wantShape(t, info, 2, 2, 2, 3)
		wantValues(t, got, want)
		if len(Linked(folder, Options{})) != 4 || len(info.Files) != 4 || info.GuessedDepth {
			t.Errorf("got %+v", info)
		}
		got, info = mustLoad[float64](t, filepath.Join(folder, "t2_*"), Options{Raw: true})
		wantShape(t, info, 2, 2, 3)
		wantValues(t, got, want[12:])
	}
}

func TestChannelsInTheNamesGoLast(t *testing.T) {
	folder, _ := pictures(t, "ch0.tif", "ch1.tif")
	got, info := mustLoad[float32](t, folder, Options{})
	wantShape(t, info, 2, 3, 2)
	wantValues(t, got[:4], []float32{0, 6, 1, 7})
}

func TestFlatsAndDarksInAFolderAreItsCompanions(t *testing.T) {
	folder, want := pictures(t, "p1.tif", "p2.tif", "Dark1.tif", "Dark2.tif", "flat_1.tif")
	got, info := mustLoad[float64](t, folder, Options{})
	wantValues(t, got, want[:12])
	if len(info.Companions) != 2 || info.Template != "ct" || !slices.Contains(Linked(folder, Options{}), filepath.Join(folder, "Dark2.tif")) {
		t.Errorf("got %+v and %v", info.Companions, Linked(folder, Options{}))
	}
}

func TestAPatternKeepsTheFlatsBesideIt(t *testing.T) {
	folder, _ := pictures(t, "p1.tif", "p2.tif", "q1.tif", "flat_1.tif", "flat_2.tif")
	for pattern, want := range map[string]int{"p*": 1, "flat*": 0} {
		if _, info := mustLoad[float64](t, filepath.Join(folder, pattern), Options{}); len(info.Companions) != want {
			t.Errorf("%s has %+v", pattern, info.Companions)
		}
	}
}

func TestFilesThatMakeNoStackAreRefused(t *testing.T) {
	folder, _ := pictures(t, "a1.tif", "a2.tif", "white_matter_1.tif", "white_matter_2.tif")
	mustWrite(t, filepath.Join(folder, "a3.tif"), make([]float64, 6), []int{3, 2}, WriteOptions{})
	for path, words := range map[string]string{
		folder: "several series of pictures (a*.tif, white_matter_*.tif)", filepath.Join(folder, "a*"): "a3.tif holds float32 of shape (3, 2)",
		filepath.Join(folder, "c*"): "none matches", t.TempDir(): "without pictures",
	} {
		_, _, err := load[float64](path, Options{})
		wantError(t, err, words)
	}
	if pattern := filepath.Join(t.TempDir(), "a*.tif"); !Overlaps(pattern, filepath.Join(filepath.Dir(pattern), "a_sharp.tif")) {
		t.Error("a result would join its own input")
	}
}
