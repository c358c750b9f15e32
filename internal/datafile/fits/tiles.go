package fits

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/datafile/codec"
	"github.com/recon/recon/internal/numeric/grid"
)

// tiles is a compressed image: a binary table with a row for each tile, whose bytes lie in the table's heap.
type tiles struct {
	hdu
	src          array.Source
	shape, tile  []int
	rowSize      int
	heap         int64
	columns      map[string]column
	method       string
	block, width int // of Rice's code: the values in a block, and the bytes in a value
	scaling      scaling
}

// column is a cell of each row: a number, or the length and the offset of an array in the heap.
type column struct {
	offset  int
	pointer int // the size of each of those two, or 0
	number  array.Type
}

var (
	columnForm  = regexp.MustCompile(`^(\d{0,9})([PQ]?)([LXBIJKAEDCM])`)
	columnSizes = map[string]int{"L": 1, "B": 1, "A": 1, "I": 2, "J": 4, "K": 8, "E": 4, "D": 8, "C": 8, "M": 16}
	columnBits  = map[string]int{"B": 8, "I": 16, "J": 32, "K": 64, "E": -32, "D": -64}
)

func (u hdu) openTiles(src array.Source, info array.Info, s scaling) (*array.Dataset, error) {
	t := &tiles{hdu: u, src: src, shape: info.Shape, rowSize: u.count("NAXIS1", 0), method: u.values["ZCMPTYPE"], block: 32, width: 4, scaling: s}
	if !slices.Contains([]string{"RICE_1", "RICE_ONE", "GZIP_1", "GZIP_2", "NOCOMPRESS"}, t.method) {
		return nil, fmt.Errorf("the compression %.20s cannot be read; unpack the file with funpack", t.method)
	}
	t.tile = u.sizes("ZTILE", len(t.shape), 1)
	if last := len(t.tile) - 1; !u.has("ZTILE1") {
		t.tile[last] = t.shape[last]
	}
	if err := cmp.Or(array.CheckStoredShape(t.shape), array.CheckShape(t.tile)); err != nil {
		return nil, err
	}
	for i := 1; u.has(fmt.Sprint("ZNAME", i)); i++ {
		if setting := map[string]*int{"BLOCKSIZE": &t.block, "BYTEPIX": &t.width}[u.values[fmt.Sprint("ZNAME", i)]]; setting != nil {
			*setting = u.count(fmt.Sprint("ZVAL", i), 0)
		}
	}
	rows, largest := grid.Size(array.Whole(t.shape).Chunks(t.tile).Shape), grid.Size(t.tileShape(make([]int, len(t.shape))))
	if !t.readColumns() || rows != u.count("NAXIS2", 0) || int64(rows) > u.size/int64(t.rowSize) || t.block < 1 {
		return nil, fmt.Errorf("its table does not fit its tiles: %w", array.ErrCutOff)
	}
	t.heap = u.start + int64(u.count("THEAP", rows*t.rowSize))
	info.Note("compression", "%s, in tiles of %s", t.method, grid.Format(t.tile))
	return &array.Dataset{Info: info, ReadSlab: t.read, WorkingBytes: codec.WorkingBytes(8*largest, rows)}, nil
}

// readColumns reports whether they fill a row.
func (t *tiles) readColumns() bool {
	t.columns = map[string]column{}
	offset := 0
	for i := 1; t.has(fmt.Sprint("TFORM", i)); i++ {
		form := columnForm.FindStringSubmatch(t.values[fmt.Sprint("TFORM", i)])
		if form == nil {
			return false
		}
		repeats, _ := strconv.Atoi(cmp.Or(form[1], "1"))
		c := column{offset, map[string]int{"P": 4, "Q": 8}[form[2]], storedType(columnBits[form[3]])}
		if repeats > 0 && c.number.Size > 0 {
			t.columns[strings.ToUpper(t.values[fmt.Sprint("TTYPE", i)])] = c
		}
		offset += repeats * cmp.Or(2*c.pointer, columnSizes[form[3]])
	}
	return offset > 0 && offset == t.rowSize
}

// tileShape returns the shape of one, which is smaller at the image's far edges.
func (t *tiles) tileShape(index []int) []int {
	shape := make([]int, len(index))
	for i, n := range t.tile {
		shape[i] = min(n, t.shape[i]-index[i]*n)
	}
	return shape
}

// tileReader holds one goroutine's buffers.
type tileReader struct {
	codec.Worker
	row, stored, plain, other array.Scratch
	values                    []float64
}

func (t *tiles) read(s array.Slab) error {
	counts := array.Whole(t.shape).Chunks(t.tile).Shape
	return array.EachChunk(s, t.tile, func(r *tileReader, index []int, part array.Slab) error {
		number, shape := 0, t.tileShape(index)
		for i, count := range counts {
			number = number*count + index[i]
		}
		if err := t.readTile(r, number, grid.Size(shape)); err != nil {
			return fmt.Errorf("tile %d: %w", number+1, err)
		}
		values := array.Wrap(r.values)
		return part.Decode(values.Bytes(0, values.Len()), shape, array.Native(array.Float64))
	})
}

// cell returns a row's number in a column, or else the keyword's of that name, or else the fallback.
func (t *tiles) cell(row []byte, name string, fallback float64) float64 {
	if c, ok := t.columns[name]; ok && c.pointer == 0 {
		return array.DecodeAll(row[c.offset:][:c.number.Size], array.Encoding{Type: c.number, BigEndian: true})[0]
	}
	return t.number(name, fallback)
}

// heapArray returns the bytes that a row's cell points to, which are none if there is no such column.
func (t *tiles) heapArray(r *tileReader, row []byte, name string) ([]byte, error) {
	c := t.columns[name]
	if c.pointer == 0 {
		return nil, nil
	}
	pointer := array.DecodeAll(row[c.offset:][:2*c.pointer], array.Encoding{Type: array.Type{Kind: array.Uint, Size: c.pointer}, BigEndian: true})
	size := pointer[0] * float64(c.number.Size)
	if float64(t.heap)+pointer[1]+size > float64(t.src.Size()) {
		return nil, array.ErrCutOff
	}
	stored := r.stored.Get(int(size))
	return stored, array.ReadAt(t.src, stored, t.heap+int64(pointer[1]))
}

// readTile leaves a tile's physical values in the reader.
func (t *tiles) readTile(r *tileReader, number, n int) error {
	row := r.row.Get(t.rowSize)
	if err := array.ReadAt(t.src, row, t.start+int64(number)*int64(t.rowSize)); err != nil {
		return err
	}
	scale := t.cell(row, "ZSCALE", math.NaN())
	// A tile that would not quantise is kept in one of the other two columns.
	for _, place := range [][2]string{{"COMPRESSED_DATA", t.method}, {"GZIP_COMPRESSED_DATA", "GZIP_1"}, {"UNCOMPRESSED_DATA", "NOCOMPRESS"}} {
		stored, err := t.heapArray(r, row, place[0])
		if err == nil && len(stored) == 0 {
			continue
		}
		quantised := !math.IsNaN(scale) && place[0] == "COMPRESSED_DATA"
		if err = cmp.Or(err, codec.CheckExpansion(int64(len(stored)), 8*n)); err == nil {
			r.values = slices.Grow(r.values[:0], n)[:n]
			err = t.decode(r, stored, place[1], quantised)
		}
		if err != nil {
			return err
		}
		if blank := t.cell(row, "ZBLANK", math.NaN()); quantised {
			t.dequantise(r.values, number, scaling{scale, t.cell(row, "ZZERO", 0), blank})
		} else if t.storedType().Kind != array.IEEE {
			scaling{1, 0, blank}.applyAll(r.values)
		}
		t.scaling.applyAll(r.values)
		return nil
	}
	return array.ErrCutOff
}

func (s scaling) applyAll(values []float64) {
	for i, v := range values {
		values[i] = s.apply(v)
	}
}

// decode fills the reader's values with those stored.
func (t *tiles) decode(r *tileReader, stored []byte, method string, quantised bool) (err error) {
	n := len(r.values)
	if strings.HasPrefix(method, "RICE") {
		return decodeRice(r.values, stored, t.width, t.block)
	}
	if method != "NOCOMPRESS" {
		stored, err = codec.Gzip(&r.Worker, r.plain.Get(8*n), stored)
	}
	size := len(stored) / n
	if method == "GZIP_2" && err == nil {
		stored, err = codec.Unshuffle(size)(nil, r.other.Get(len(stored)), stored)
	}
	bits := 8 * size
	if t.storedType().Kind == array.IEEE && !quantised {
		bits = -bits
	}
	if err != nil || size*n != len(stored) || storedType(bits).Size == 0 {
		return array.ErrCutOff
	}
	return array.Wrap(r.values).Decode(0, 1, stored, array.Encoding{Type: storedType(bits), BigEndian: true})
}

// The standard dithers with this many numbers of Park and Miller's generator.
const ditherCount = 10_000

var ditherTable = sync.OnceValue(func() (table []float32) {
	const multiplier, modulus = 16807, 1<<31 - 1
	for seed := int64(1); len(table) < ditherCount; {
		seed = seed * multiplier % modulus
		table = append(table, float32(float64(seed)/modulus))
	}
	return table
})

// dequantise undoes the rounding of floats to integers, and any dither that was added before it.
func (t *tiles) dequantise(values []float64, number int, s scaling) {
	const exactZero, startSpread = -2147483646, 500
	method := t.values["ZQUANTIZ"]
	dithered, table := strings.HasPrefix(method, "SUBTRACTIVE_DITHER"), ditherTable()
	seed, next := number+max(1, t.count("ZDITHER0", 1))-2, ditherCount
	for i, v := range values {
		if next == ditherCount {
			seed++
			next = int(table[seed%ditherCount] * startSpread)
		}
		switch {
		case v == exactZero && method == "SUBTRACTIVE_DITHER_2":
			values[i] = 0
		case dithered && v != s.blank:
			values[i] = s.apply(v - float64(table[next]) + 0.5)
		default:
			values[i] = s.apply(v)
		}
		if next++; t.storedType() == array.Float32 {
			values[i] = float64(float32(values[i]))
		}
	}
}
