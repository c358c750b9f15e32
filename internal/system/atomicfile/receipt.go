package atomicfile

import (
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"io"
	"io/fs"
	"os"
	"sync"

	"github.com/recon/recon/internal/system/digest"
)

// Receipt describes what this process wrote to a path, which a look at the path
// cannot tell: another process may have replaced the file since.
type Receipt struct {
	// Info and SHA256 are set by a successful Write.
	Info   fs.FileInfo
	SHA256 []byte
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

func (r *Receipt) through(w io.Writer) io.Writer {
	if r == nil {
		return w
	}
	r.hash = sha256.New()
	return io.MultiWriter(w, r.hash)
}

func (r *Receipt) sign(temp string) (err error) {
	if r != nil {
		r.SHA256 = r.hash.Sum(nil)
		r.Info, err = os.Stat(temp)
	}
	return err
}

func (r *Receipt) signFolder(temp string) error {
	if r == nil {
		return nil
	}
	sum, err := digest.File(temp)
	if err == nil {
		r.SHA256, err = hex.DecodeString(sum)
	}
	if err == nil {
		r.Info, err = digest.Stat(temp)
	}
	return err
}

func (r *Receipt) announce(target string) error {
	if r == nil || r.Replacing == nil {
		return nil
	}
	return r.Replacing(target)
}
