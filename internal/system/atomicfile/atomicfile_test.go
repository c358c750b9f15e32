package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func writeText(t *testing.T, path, text string) {
	t.Helper()
	if err := Write(path, func(w io.Writer) error { _, err := io.WriteString(w, text); return err }); err != nil {
		t.Fatal(err)
	}
}

// wantOnly requires that the file holds the text, and that its folder holds nothing else.
func wantOnly(t *testing.T, path, text string) {
	t.Helper()
	content, err := os.ReadFile(path)
	if entries, _ := os.ReadDir(filepath.Dir(path)); err != nil || string(content) != text || len(entries) != 1 {
		t.Fatalf("the file holds %q (%v) among %v, want only %q", content, err, entries, text)
	}
}

func TestWholeOrNotAtAll(t *testing.T) {
	path, failure := filepath.Join(t.TempDir(), "new", "folder", "a.txt"), errors.New("disk full")
	writeText(t, path, "first")
	err := Write(path, func(w io.Writer) error {
		_, err := w.Write(make([]byte, 1<<20))
		return errors.Join(err, failure)
	})
	if !errors.Is(err, failure) {
		t.Errorf("error is %v", err)
	}
	wantOnly(t, path, "first")
	writeText(t, path, "second")
	wantOnly(t, path, "second")
}

func TestPermissionsAndLinks(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has neither")
	}
	path, ordinary, link := filepath.Join(t.TempDir(), "a"), filepath.Join(t.TempDir(), "b"), filepath.Join(t.TempDir(), "link")
	mode := func(path string) os.FileMode {
		info, err := os.Stat(path)
		if err != nil {
			t.Fatal(err)
		}
		return info.Mode()
	}
	writeText(t, path, "first")
	if err := os.WriteFile(ordinary, nil, 0o666); err != nil || mode(path) != mode(ordinary) {
		t.Errorf("a new file has mode %v, want %v (%v)", mode(path), mode(ordinary), err)
	}
	if err := errors.Join(os.Chmod(path, 0o640), os.Symlink(path, link)); err != nil {
		t.Fatal(err)
	}
	writeText(t, link, "second")
	if wantOnly(t, path, "second"); mode(path) != 0o640 {
		t.Errorf("a replaced file has mode %v", mode(path))
	}
}

func TestCheck(t *testing.T) {
	folder := t.TempDir()
	file := filepath.Join(folder, "a")
	if err := errors.Join(os.WriteFile(file, []byte("kept"), 0o444), Check(filepath.Join(folder, "new", "b"))); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{folder: "directory", file: "read-only", filepath.Join(file, "b", "c"): "", folder + "/new/": "no file name"} {
		if err := Check(path); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("Check(%s) is %v, want an error with %q", path, err, want)
		}
	}
	wantOnly(t, file, "kept")
}
