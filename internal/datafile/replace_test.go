package datafile

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
)

var fourValues, twoByTwo = []float64{1, 2, 3, 4}, []int{2, 2}

// wantKept requires that both the check and the write are refused, and that the file stays as it is.
func wantKept(t *testing.T, path string, opt WriteOptions, reason string) {
	t.Helper()
	before := contentOf(t, path)
	wantError(t, CheckWrite(path, twoByTwo, opt), path, reason)
	_, err := Write(path, fourValues, twoByTwo, opt)
	if wantError(t, err, reason); !bytes.Equal(contentOf(t, path), before) {
		t.Errorf("%s has changed", path)
	}
}

func TestAContainerReplacesOnlyItsOwnArray(t *testing.T) {
	for name, key := range map[string]string{"a.h5": "entry/x", "a.h5.gz": "x", "a.mat": "x", "a.npz": "x"} {
		path := tempFile(t, name, "") // as a temporary file's maker leaves it
		mustWrite(t, path, []float32{0}, []int{1}, WriteOptions{Key: key, Comment: "not converged"})
		mustWrite(t, path, fourValues, twoByTwo, WriteOptions{Key: key})
		got, _ := mustLoad[float64](t, path, Options{})
		wantValues(t, got, fourValues)
		wantKept(t, path, WriteOptions{}, "earlier result")
		wantKept(t, tempFile(t, name, "a day's notes"), WriteOptions{}, "did not write")
	}
	for _, name := range []string{"a.mat", "a.npz"} {
		path, matrix := filepath.Join(t.TempDir(), name), &Sparse{Rows: 1, Cols: 1, RowStart: []int{0, 1}, Col: []int32{0}, Value: []float64{1}}
		must(t, WriteSparse(path, matrix, WriteOptions{Key: "A"}))
		must(t, WriteSparse(path, matrix, WriteOptions{Key: "A"}))
		wantError(t, WriteSparse(tempFile(t, name, "a day's notes"), matrix, WriteOptions{}), "did not write")
	}
}

func TestWhatOtherProgramsWroteOrAddedIsKept(t *testing.T) {
	python := os.Getenv("RECON_TEST_PYTHON")
	if python == "" {
		t.Skip("needs RECON_TEST_PYTHON")
	}
	folder := t.TempDir()
	added := []string{"array.h5", "note.h5", "root_note.h5", "added.mat", "added.npz", "added.fits"}
	for _, name := range append(added, "read.h5") {
		mustWrite(t, filepath.Join(folder, name), fourValues, twoByTwo, WriteOptions{})
	}
	cmd := exec.Command(python, "-c", `
import zipfile, h5py, numpy as np, scipy.io
from astropy.io import fits
x = np.eye(2)
for name, version in [("plain.h5", "earliest"), ("v108.h5", "v108"), ("latest.h5", "latest")]:
    with h5py.File(name, "w", libver=(version, "latest")) as f: f["data"] = x
with h5py.File("array.h5", "a") as f: f["more"] = x
with h5py.File("note.h5", "a") as f: f["data"].attrs["note"] = 1
with h5py.File("root_note.h5", "a") as f: f.attrs["note"] = 1
with h5py.File("read.h5", "a") as f: f["data"][:]
scipy.io.savemat("plain.mat", {"data": x})
with open("added.mat", "ab") as f: scipy.io.savemat(f, {"more": x})
np.savez("plain.npz", data=x)
with zipfile.ZipFile("added.npz", "a") as f: f.writestr("notes.txt", "more")
fits.append("added.fits", x)
fits.writeto("plain.fits", x)
`)
	cmd.Dir = folder
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	for _, name := range append(added, "plain.h5", "v108.h5", "latest.h5", "plain.mat", "plain.npz") {
		wantKept(t, filepath.Join(folder, name), WriteOptions{}, "did not write")
	}
	mustWrite(t, filepath.Join(folder, "read.h5"), fourValues, twoByTwo, WriteOptions{})
	mustWrite(t, filepath.Join(folder, "plain.fits"), fourValues, twoByTwo, WriteOptions{})
}

func TestAdditionsToAStoreAndAnotherFormatsHeaderAreKept(t *testing.T) {
	const notes = `{"created_by": "recon", "notes": "a day's"}`
	for added, output := range map[string]string{
		"a.zarr/.notes": "a.zarr", "a.zarr/0/notes.txt": "a.zarr", "a.zarr/.zattrs": "a.zarr", "a.zarr/0/.zattrs": "a.zarr", "a.hdr": "a.cfl",
	} {
		folder := t.TempDir()
		for range 2 {
			mustWrite(t, filepath.Join(folder, output), fourValues, twoByTwo, WriteOptions{})
		}
		must(t, os.WriteFile(filepath.Join(folder, added), []byte(notes), 0o666))
		if _, err := Write(filepath.Join(folder, output), fourValues, twoByTwo, WriteOptions{}); err == nil || string(contentOf(t, filepath.Join(folder, added))) != notes {
			t.Errorf("%s: the error is %v", added, err)
		}
	}
}

func TestBytesIsCloseToEachFormatsSize(t *testing.T) {
	shape := []int{256, 256}
	values := slices.Repeat([]float64{1}, 256*256)
	for _, name := range []string{"a.npy", "a.npz", "a.tif", "a.sgy", "a.mat", "a.csv", "a.h5", "a.fits", "a.nii", "a.mrc", "a.cfl", "a.raw", "a.png", "a.npy.gz"} {
		for _, opt := range []WriteOptions{{}, {Bits: 32}} {
			path := filepath.Join(t.TempDir(), name)
			if _, err := Write(path, values, shape, opt); err != nil {
				continue // not every format has that width
			}
			bytes, compressed := Bytes(path, shape, 8, opt)
			if size := int64(len(contentOf(t, path))); compressed != (size < bytes) || size > bytes*13/10 {
				t.Errorf("%s with %d bits has %d bytes, and the estimate is %d (compressed: %v)", name, opt.Bits, size, bytes, compressed)
			}
		}
	}
}

func TestLinkedNamesAHeaderBesideTheValues(t *testing.T) {
	folder := t.TempDir()
	for name, want := range map[string][]string{"a.cfl": {filepath.Join(folder, "a.hdr")}, "a.npy": nil, "a.h5": nil} {
		mustWrite(t, filepath.Join(folder, name), fourValues, twoByTwo, WriteOptions{})
		if got := Linked(filepath.Join(folder, name), Options{Complex: true}); !slices.Equal(got, want) {
			t.Errorf("%s leads to %v", name, got)
		}
	}
}
