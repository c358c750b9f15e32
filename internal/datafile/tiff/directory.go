package tiff

import (
	"errors"
	"fmt"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// The tags that matter here.
const (
	tagSubfileType     = 254
	tagWidth           = 256
	tagHeight          = 257
	tagBits            = 258
	tagCompression     = 259
	tagPhotometric     = 262
	tagFillOrder       = 266
	tagDescription     = 270
	tagStripOffsets    = 273
	tagOrientation     = 274
	tagSamples         = 277
	tagRowsPerStrip    = 278
	tagStripBytes      = 279
	tagXResolution     = 282
	tagYResolution     = 283
	tagPlanar          = 284
	tagResolutionUnit  = 296
	tagPredictor       = 317
	tagColorMap        = 320
	tagTileWidth       = 322
	tagTileHeight      = 323
	tagTileOffsets     = 324
	tagTileBytes       = 325
	tagExtraSamples    = 338
	tagSampleFormat    = 339
	tagJPEGTables      = 347
	tagSubsampling     = 530
	tagDepth           = 32997
	tagMetaMorphPlanes = 33629
	tagProfile         = 34675
	tagDNGVersion      = 50706
	tagImageJSizes     = 50838
	tagImageJData      = 50839
)

// The field types that are written.
const (
	typeByte      = 1
	typeASCII     = 2
	typeShort     = 3
	typeLong      = 4
	typeRational  = 5
	typeUndefined = 7
	typeLong8     = 16
)

// typeSizes gives the bytes of a value of each field type.
var typeSizes = [...]int64{1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}

const maxPages = 1 << 20

// file reads the directories of a TIFF. After the first fault, which it keeps
// in err, it returns empty values, so that callers check once.
type file struct {
	array.Source
	bigEndian bool
	word      int   // bytes of an offset: 4, or 8 in BigTIFF
	budget    int64 // bytes left to read; directories that overlap could ask for far more than the file has
	err       error
}

func (f *file) fail(err error) {
	if f.err == nil {
		f.err = err
	}
}

func (f *file) bytes(what string, offset, n int64) []byte {
	if f.err != nil {
		return nil
	}
	data, err := f.Bytes(what, offset, n)
	if f.budget -= n; err == nil && f.budget < 0 {
		err = fmt.Errorf("the directories overlap: %w", array.ErrCutOff)
	}
	if err != nil {
		f.fail(err)
		return nil
	}
	return data
}

// integer decodes an unsigned integer of any size, capped so that sums cannot overflow.
func (f *file) integer(b []byte) int64 {
	var v uint64
	for i := range b {
		if f.bigEndian {
			v = v<<8 | uint64(b[i])
		} else {
			v |= uint64(b[i]) << (8 * i)
		}
	}
	return int64(min(v, 1<<56))
}

// readDirectories follows the chain of directories, one for each page.
func readDirectories(src array.Source) (*file, []directory, error) {
	f := &file{Source: src, budget: 4*src.Size() + 1<<20}
	var directories []directory
	seen := map[int64]bool{}
	for offset := f.readHeader(); offset != 0 && f.err == nil; {
		if seen[offset] {
			return nil, nil, fmt.Errorf("the chain of pages loops: %w", array.ErrCutOff)
		}
		if len(directories) == maxPages {
			return nil, nil, fmt.Errorf("the file has more pages than the limit of %d", maxPages)
		}
		seen[offset] = true
		var d directory
		d, offset = f.readDirectory(fmt.Sprint("the directory of page ", len(directories)+1), offset)
		directories = append(directories, d)
	}
	if len(directories) == 0 {
		f.fail(fmt.Errorf("there are no pages: %w", array.ErrCutOff))
	}
	return f, directories, f.err
}

// readHeader returns the offset of the first directory.
func (f *file) readHeader() int64 {
	switch magic := string(f.bytes("the TIFF header", 0, 4)); magic {
	case "II*\x00", "MM\x00*":
		f.bigEndian, f.word = magic[0] == 'M', 4
	case "II+\x00", "MM\x00+":
		f.bigEndian, f.word = magic[0] == 'M', 8
	default:
		f.fail(errors.New("this is not a TIFF: it does not start as one"))
	}
	return f.integer(f.bytes("the TIFF header", int64(f.word), int64(f.word)))
}

// countSize returns the bytes of a directory's count of entries.
func countSize(word int) int {
	if word == 8 {
		return 8
	}
	return 2
}

func entrySize(word int) int { return 4 + 2*word }

func (f *file) readDirectory(what string, offset int64) (d directory, next int64) {
	start := offset + int64(countSize(f.word))
	size := f.integer(f.bytes(what, offset, start-offset)) * int64(entrySize(f.word))
	data := f.bytes(what, start, size+int64(f.word))
	if data == nil {
		return directory{file: f}, 0
	}
	return directory{f, data[:size]}, f.integer(data[size:])
}

// directory is the tags of a page.
type directory struct {
	*file
	entries []byte
}

// entry returns the first entry with the tag, or nil.
func (d directory) entry(tag int64) []byte {
	for rest := d.entries; len(rest) > 0; rest = rest[entrySize(d.word):] {
		if d.integer(rest[:2]) == tag {
			return rest[:entrySize(d.word)]
		}
	}
	return nil
}

// value returns the bytes of a tag and the size of each of its values.
func (d directory) value(tag int64) (data []byte, size int64) {
	entry := d.entry(tag)
	if entry == nil {
		return nil, 1
	}
	kind, count, inline := d.integer(entry[2:4]), d.integer(entry[4:4+d.word]), entry[4+d.word:]
	if kind >= int64(len(typeSizes)) || typeSizes[kind] == 0 {
		d.fail(fmt.Errorf("tag %d has the unknown type %d: %w", tag, kind, array.ErrCutOff))
		return nil, 1
	}
	size = typeSizes[kind]
	if count*size <= int64(d.word) {
		return inline[:count*size], size
	}
	return d.bytes(fmt.Sprint("tag ", tag), d.integer(inline), count*size), size
}

func (d directory) integers(tag int64) []int64 {
	data, size := d.value(tag)
	values := make([]int64, int64(len(data))/size)
	for i := range values {
		values[i] = d.integer(data[int64(i)*size:][:size])
	}
	return values
}

// number returns a tag's one value, which tags with a value for each sample must repeat.
func (d directory) number(tag int64, fallback int) int {
	values := d.integers(tag)
	if len(values) == 0 {
		return fallback
	}
	for _, v := range values {
		if v != values[0] {
			d.fail(fmt.Errorf("tag %d has both %d and %d; save the picture with one type for all its channels", tag, values[0], v))
			break
		}
	}
	return int(min(values[0], array.MaxValues))
}

func (d directory) text(tag int64) string {
	data, _ := d.value(tag)
	return strings.TrimRight(string(data), "\x00")
}

// reciprocal returns one over a rational tag, or 0.
func (d directory) reciprocal(tag int64) float64 {
	data, _ := d.value(tag)
	if len(data) != 8 || d.integer(data[:4]) == 0 {
		return 0
	}
	return float64(d.integer(data[4:])) / float64(d.integer(data[:4]))
}
