package mat

import (
	"cmp"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// ownHeader starts every file that recon writes.
const ownHeader = "MATLAB 5.0 MAT-file, written by recon."

// OwnKey returns the name of the one variable in a file that is as Write or WriteSparse left it, and otherwise "".
func OwnKey(src array.Source) string {
	head, err := src.Bytes("the MAT header", 0, headerSize)
	if err != nil || !strings.HasPrefix(string(head), ownHeader) {
		return ""
	}
	file, err := openFile(src)
	if err != nil {
		return ""
	}
	first, err := file.elementAt(headerSize, src.Size())
	leaves, listErr := listLeaves(file, "")
	if err != nil || listErr != nil || first.kind != miMatrix || first.next < src.Size() || len(leaves) != 1 {
		return ""
	}
	return leaves[0].Name
}

// Key returns the name of the variable that Write makes.
func Key(opt array.WriteOptions) string { return cmp.Or(opt.Key, "data") }
