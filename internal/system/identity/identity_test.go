package identity

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

var longAgo = time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// store writes a file and sets its modification time, as a copy that keeps times does. It
// returns once the time that no user can set has moved, which may take a tick of the system's clock.
func store(t *testing.T, path string, content []byte, modified time.Time) {
	t.Helper()
	before, _ := Look(path)
	for {
		check(t, errors.Join(os.WriteFile(path, content, 0o666), os.Chtimes(path, modified, modified)))
		if now, _ := Look(path); now.Changed == 0 || now.Changed != before.Changed {
			return
		}
	}
}

func TestAHashedFileIsItsContent(t *testing.T) {
	for _, size := range []int{10, alwaysRead + 1, rememberedFrom} {
		path, first, second := filepath.Join(t.TempDir(), "a"), bytes.Repeat([]byte{1}, size), bytes.Repeat([]byte{2}, size)
		store(t, path, first, longAgo)
		var seen Set
		seen.Add(path, path, path+".absent")
		check(t, seen.Hash())
		if len(seen) != 1 || seen[0].SHA256 != fmt.Sprintf("%x", sha256.Sum256(first)) || seen.Size() != int64(size) {
			t.Fatalf("the set is %+v", seen)
		}
		store(t, path, first, longAgo.Add(time.Hour))
		if err := seen.Verify(); err != nil || !seen[0].IsAt(path) {
			t.Errorf("%d bytes: the same content at a later time gave %v", size, err)
		}
		if seen[0].Changed == 0 {
			continue // this system cannot tell the next case
		}
		store(t, path, second, longAgo)
		if err := seen.Verify(); !errors.Is(err, ErrChanged) || !strings.Contains(err.Error(), path) || seen[0].IsAt(path) {
			t.Errorf("%d bytes: other content of the same size and time gave %v", size, err)
		}
	}
}

func TestAFileWithoutAHashIsItsSizeAndTime(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a")
	for name, c := range map[string]struct {
		change func()
		same   bool
	}{
		"other permissions": {func() { check(t, os.Chmod(path, 0o600)) }, true},
		"another time":      {func() { store(t, path, []byte("abc"), longAgo.Add(time.Second)) }, false},
		"another size":      {func() { store(t, path, []byte("abcd"), longAgo) }, false},
		"removal":           {func() { check(t, os.Remove(path)) }, false},
	} {
		store(t, path, []byte("abc"), longAgo)
		var seen Set
		seen.Add(path)
		c.change()
		seen.Add(path)
		if verified, hashed := seen.Verify(), seen.Hash(); (verified == nil) != c.same || (hashed == nil) != c.same {
			t.Errorf("after %s, Verify gave %v and Hash %v", name, verified, hashed)
		}
	}
}

func TestOnlyALargeUntouchedFileIsNotReadAgain(t *testing.T) {
	for size, trusted := range map[int]bool{alwaysRead: false, alwaysRead + 1: true} {
		path := filepath.Join(t.TempDir(), "a")
		store(t, path, make([]byte, size), longAgo)
		known, err := Written(path, "stored")
		check(t, err)
		if got, err := Identify(path, File{}, known); err != nil || (got.SHA256 == "stored") != trusted {
			t.Errorf("%d bytes gave %+v, %v", size, got, err)
		}
	}
}

func TestAFolderChangesWithAnyFileInIt(t *testing.T) {
	folder := t.TempDir()
	check(t, os.Mkdir(filepath.Join(folder, "0"), 0o777))
	store(t, filepath.Join(folder, "0", "chunk"), []byte("abc"), longAgo)
	store(t, filepath.Join(folder, "zarr.json"), []byte("{}"), longAgo)
	var seen Set
	if seen.Add(folder); seen.Size() != 5 || seen.Verify() != nil {
		t.Fatalf("the set is %+v", seen)
	}
	store(t, filepath.Join(folder, "0", "chunk"), []byte("xyz"), longAgo.Add(time.Second))
	if !errors.Is(seen.Verify(), ErrChanged) {
		t.Error("a rewritten chunk passed")
	}
}
