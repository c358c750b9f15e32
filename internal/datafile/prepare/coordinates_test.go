package prepare

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

func TestWorldCoordinatesFollow(t *testing.T) {
	python, folder := os.Getenv("RECON_TEST_PYTHON"), t.TempDir()
	if python == "" {
		t.Skip("RECON_TEST_PYTHON is not set")
	}
	script := func(step string) {
		if output, err := exec.Command(python, "-B", "testdata/coordinates.py", step, folder).CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
	}
	script("make")
	for _, name := range []string{"cd.fits", "pc.fits", "head.nii.gz", "map.mrc"} {
		for prefix, transpose := range map[string]bool{"small-": false, "turned-": true} {
			content := carry(t, filepath.Join(folder, name), Steps{Crop: [][2]int{{2, 8}, {4, 12}}, Bin: []int{2}, Transpose: transpose})
			must(t, os.WriteFile(filepath.Join(folder, prefix+name), content, 0o666))
		}
	}
	script("check")
}
