package datafile

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/recon/recon/framework"
)

func TestComplexArraysKeepTheirValues(t *testing.T) {
	folder, space := t.TempDir(), framework.Space{Shape: []int{2, 3, 5}}.Complex()
	values, opt := make([]float32, space.Shape.Size()), WriteOptions{Axes: space.Dimensions, Color: true}
	for i := range values {
		values[i] = float32(i)
	}
	check := func(name string) {
		file, err := Open(filepath.Join(folder, name), Options{Complex: true})
		if err != nil {
			t.Fatal(err)
		}
		got, err := ReadDense[float32](file)
		if err = errors.Join(err, file.Close()); err != nil || !file.Info.Space().IsComplex() || !space.Shape.Equal(file.Info.Shape) || !slices.Equal(got, values) {
			t.Errorf("%s has %v in %v: %v", name, got, file.Info.Space(), err)
		}
	}
	for _, name := range []string{"a.npy", "a.npz", "a.mat", "a.h5", "a.cfl"} {
		if warnings, err := Write(filepath.Join(folder, name), values, space.Shape, opt); err != nil || warnings != nil {
			t.Fatal(name, warnings, err)
		}
		check(name)
	}
	if warnings, err := Write(filepath.Join(folder, "a.tif"), values, space.Shape, opt); err != nil || len(warnings) != 1 {
		t.Errorf("the loss of the phase gave %q, %v", warnings, err)
	}
	python := os.Getenv("RECON_TEST_PYTHON")
	if python == "" {
		t.Skip("RECON_TEST_PYTHON is not set")
	}
	peer := exec.Command(python, "-c", `
import numpy as np, scipy.io as io, h5py
z = np.arange(60, dtype="f4").view("c8").reshape(2, 3, 5)
for got in np.load("a.npy"), io.loadmat("a.mat")["data"], h5py.File("a.h5")["data"][:], np.fromfile("a.cfl", "c8").reshape(z.shape, order="F"):
    assert got.dtype == z.dtype and (got == z).all()
np.savez_compressed("b.npz", np.asfortranarray(z))
io.savemat("b.mat", {"z": z.astype(complex)}, do_compression=True)
`)
	peer.Dir = folder
	if out, err := peer.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	check("b.npz")
	check("b.mat")
}
