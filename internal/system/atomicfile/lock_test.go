package atomicfile

import (
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func namesIn(folder string) (names []string) {
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func mustLock(t *testing.T, lock func(...string) (func(), error), paths ...string) func() {
	t.Helper()
	unlock, err := lock(paths...)
	if err != nil {
		t.Fatal(err)
	}
	return unlock
}

func TestALockKeepsOthersFromItsPathsAndLeavesNothing(t *testing.T) {
	root := t.TempDir()
	a, b, c := filepath.Join(root, "new", "deep", "a"), filepath.Join(root, "b"), filepath.Join(root, "c")
	unlock := mustLock(t, Lock, a, "", b, root+"/./b")
	if _, err := Lock(c, b); !errors.Is(err, ErrLocked) || !strings.Contains(err.Error(), b) {
		t.Errorf("a second lock gave %v", err)
	}
	if link := filepath.Join(t.TempDir(), "link"); os.Symlink(a, link) == nil {
		if _, err := LockShared(link); !errors.Is(err, ErrLocked) {
			t.Errorf("a lock through a link gave %v", err)
		}
	}
	mustLock(t, Lock, c)() // which the refused call has let go
	unlock()
	if left := namesIn(root); left != nil {
		t.Errorf("%v are left", left)
	}
}

func TestASharedLockHoldsUntilItsLastHolderLeaves(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a")
	first, second := mustLock(t, LockShared, path), mustLock(t, LockShared, path)
	first()
	writeText(t, path, "result")
	if _, err := Lock(path); !errors.Is(err, ErrLocked) {
		t.Errorf("a lock beside a shared one gave %v", err)
	}
	second()
	wantOnly(t, path, "result")
}

func TestOnlyWhatADeadWriterLeftIsCleared(t *testing.T) {
	folder := t.TempDir()
	target, other := filepath.Join(folder, "a"), filepath.Join(folder, "b")
	elsewhere := func(target, random string) string {
		return prefixFor(target) + "-" + checksum("another machine") + "-" + random
	}
	dead := filepath.Base(newStem(folder, other))
	kept := []string{elsewhere(other, "00000001") + ".tmp", ".recon-0123456789abcdef.tmp", ".recon-notes.tmp", "b"}
	old := []string{elsewhere(other, "00000002") + ".tmp", ".recon-fedcba9876543210.tmp"}
	cleared := []string{dead + ".tmp/0/chunk", dead + ".old/0/chunk", dead + ".lock", prefixFor(other) + ".lock", elsewhere(target, "00000003") + ".tmp"}
	for _, name := range slices.Concat(kept, old, cleared) {
		path, modified := filepath.Join(folder, name), time.Now()
		if slices.Contains(old, name) || name == ".recon-notes.tmp" {
			modified = modified.Add(-25 * time.Hour)
		}
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, nil, 0o666), os.Chtimes(path, modified, modified)); err != nil {
			t.Fatal(err)
		}
	}
	// One write is under way while a run clears the folder.
	otherRun := func(io.Writer) error {
		defer mustLock(t, Lock, target)()
		writeText(t, target, "result")
		return nil
	}
	if err := Write(filepath.Join(folder, "c"), otherRun); err != nil {
		t.Fatal(err)
	}
	if got, want := namesIn(folder), slices.Sorted(slices.Values(append(kept, "a", "c"))); !slices.Equal(got, want) {
		t.Errorf("the folder holds %v, want %v", got, want)
	}
}

func TestAFolderThatAKillLeftWithoutItsNameComesBack(t *testing.T) {
	folder := t.TempDir()
	target := filepath.Join(folder, "a.zarr")
	stem := newStem(folder, target)
	if err := errors.Join(os.MkdirAll(stem+".old/earlier", 0o777), os.MkdirAll(stem+".tmp/later", 0o777)); err != nil {
		t.Fatal(err)
	}
	mustLock(t, Lock, filepath.Join(folder, "b"))()
	mustLock(t, Lock, target)()
	if got := slices.Concat(namesIn(folder), namesIn(target)); !slices.Equal(got, []string{"a.zarr", "earlier"}) {
		t.Errorf("the folder and the store hold %v", got)
	}
}

func TestRoomAddsUpTheFilesOfADisk(t *testing.T) {
	folder := t.TempDir()
	_, free, known := freeSpace(folder)
	if !known || free > math.MaxInt64/4 {
		t.Skip("this disk does not tell its free space")
	}
	var room Room
	take := func(name string) error { return room.Take(filepath.Join(folder, name), free*2/5) }
	two, third := errors.Join(take("a"), take("new/b")), take("c")
	if two != nil || !errors.Is(third, ErrNoRoom) || namesIn(folder) != nil {
		t.Errorf("three files of two fifths of the space gave %v and %v", two, third)
	}
}
