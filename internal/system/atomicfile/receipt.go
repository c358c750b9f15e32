package atomicfile

import (
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"io"
	"path/filepath"
	"sync"

	"github.com/recon/recon/internal/system/digest"
	"github.com/recon/recon/internal/system/identity"
)

// Receipt describes what this process wrote to a path, which a look at the path
// cannot tell: another process may have replaced the file since.
type Receipt struct {
	// File is set by a successful Write.
	identity.File
	// Replacing, if not nil, is called once the new content is whole and has its SHA256, before it takes
	// the place of whatever is at target. Its error ends the write.
	Replacing func(target string) error

	path, scratch string
	hash          hash.Hash
}

var receipts sync.Map // by path

// Track makes each Write of path, until Close, fill in the receipt and keep its
// temporary file in scratch, a writable folder on the same file system.
func Track(path, scratch string) *Receipt {
	r := &Receipt{path: path, scratch: scratch}
	receipts.Store(path, r)
	return r
}

// Close ends the tracking. The fields stay valid.
func (r *Receipt) Close() { receipts.CompareAndDelete(r.path, r) }

// receiptFor returns nil for a path that is not tracked, which the methods below allow.
func receiptFor(path string) *Receipt {
	found, _ := receipts.Load(path)
	r, _ := found.(*Receipt)
	return r
}

// serves is false where a link leads elsewhere, perhaps to another file system.
func (r *Receipt) serves(target string) bool { return r != nil && r.path == target }

// stemFor is reserve, except that a tracked path's files go to the scratch folder, which its owner clears.
func (r *Receipt) stemFor(target string) (stem string, done func()) {
	if r.serves(target) {
		return newStem(r.scratch, target), func() {}
	}
	clearOnce(target)
	return reserve(filepath.Dir(target), target)
}

// KeepsReplaced reports whether a path's receipt has a Replacing, which takes care of the file that is there.
func KeepsReplaced(path string) bool {
	r := receiptFor(path)
	return r != nil && r.Replacing != nil
}

func (r *Receipt) through(w io.Writer) io.Writer {
	if r == nil {
		return w
	}
	r.hash = sha256.New()
	return io.MultiWriter(w, r.hash)
}

func (r *Receipt) sign(temp string) (err error) {
	if r != nil {
		r.File, err = identity.Written(temp, hex.EncodeToString(r.hash.Sum(nil)))
	}
	return err
}

func (r *Receipt) signFolder(temp string) error {
	if r == nil {
		return nil
	}
	sum, err := digest.File(temp)
	if err == nil {
		r.File, err = identity.Written(temp, sum)
	}
	return err
}

func (r *Receipt) announce(target string) error {
	if r == nil || r.Replacing == nil {
		return nil
	}
	return r.Replacing(target)
}
