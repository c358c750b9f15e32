package tiff

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// Check reports whether an array can be written as TIFF.
func Check(shape []int, opt array.WriteOptions) error { return newLayout(shape, opt).check(opt) }

// CheckOME reports whether an array can be written as OME-TIFF.
func CheckOME(shape []int, opt array.WriteOptions) error {
	l := newOMELayout(shape, opt)
	if !l.isHyperstack() {
		return fmt.Errorf("OME-TIFF holds rows and columns with time, z and channels, not this array of shape %s; name its axes with the axes key, or write .tif", grid.Format(shape))
	}
	return l.check(opt)
}

func (l layout) check(opt array.WriteOptions) error {
	if l.pages() > maxPages || l.samples > math.MaxUint16 {
		return fmt.Errorf("shape %s needs more than %d pages or %d channels; write .npy", grid.Format(l.shape), maxPages, math.MaxUint16)
	}
	if array.CheckShape([]int{l.height, l.width, l.samples}) != nil {
		return fmt.Errorf("a page of shape %s would have more than %d values; write .zarr or .h5", grid.Format(l.shape), array.MaxValues)
	}
	return opt.CheckBits("TIFF", 8, 16, 32, 64)
}

// layout says how an array is divided into pages.
type layout struct {
	frame
	shape []int
	axes  []array.Axis
	// order lists the array's axes as the file has them: those that count pages, then rows, columns and any samples.
	order []int
	// outer has a letter for each axis that counts pages, or is shorter if one of them is not time, z or channels.
	outer       string
	description string
	comment     string
	profile     []byte
}

// pageLayout keeps the array's order of axes.
func pageLayout(shape []int, opt array.WriteOptions) layout {
	l := layout{shape: shape, axes: opt.AxesOf(shape), order: grid.Ascending(len(shape)), comment: opt.Comment}
	l.frame = frame{samples: 1, bits: cmp.Or(opt.Bits, 32), sampleFormat: floatSamples, photometric: blackIsZero}
	if l.bits <= 16 {
		l.sampleFormat = unsignedSamples
	}
	if last := len(shape) - 1; last >= 2 && strings.ContainsRune("CS", array.Letter(l.axes[last])) {
		l.samples = shape[last]
	}
	l.measure()
	return l
}

// measure sets the size of a page from the order and the samples.
func (l *layout) measure() {
	sizes := append([]int{1}, grid.Permute(l.shape, l.order)...)
	if l.samples > 1 {
		sizes = sizes[:len(sizes)-1]
	}
	l.height, l.width, l.photometric = sizes[len(sizes)-2], sizes[len(sizes)-1], blackIsZero
	if l.samples == 3 && array.Letter(l.axes[l.order[len(l.order)-1]]) == 'S' {
		l.photometric = rgb
	}
}

// asHyperstack puts time, z and channels first, in that order. Axes without a name stand for z and then time.
// The other axes keep their order, so rows and columns stay as they are.
func (l layout) asHyperstack() layout {
	l.order, l.outer, l.samples = nil, "", 1
	pick := func(letter rune) int {
		return slices.IndexFunc(l.axes, func(a array.Axis) bool { return array.Letter(a) == letter })
	}
	slots, colour := map[rune]int{'T': pick('T'), 'Z': -1, 'C': pick('C')}, pick('S')
	var rest []int
	for i := range l.axes {
		if i != slots['T'] && i != slots['C'] && i != colour {
			rest = append(rest, i)
		}
	}
	for _, letter := range "ZT" {
		if at := len(rest) - 3; at >= 0 && slots[letter] < 0 && strings.ContainsRune("Q"+string(letter), array.Letter(l.axes[rest[at]])) {
			slots[letter] = rest[at]
			rest = slices.Delete(rest, at, at+1)
		}
	}
	for _, letter := range "TZC" {
		if slots[letter] >= 0 {
			l.order, l.outer = append(l.order, slots[letter]), l.outer+string(letter)
		}
	}
	if l.order = append(l.order, rest...); colour >= 0 {
		l.order, l.samples = append(l.order, colour), l.shape[colour]
	}
	l.measure()
	return l
}

func (l layout) isHyperstack() bool { return len(l.order) == len(l.outer)+2+min(1, l.samples-1) }

// newLayout is ImageJ's if that can state the array, and otherwise tifffile's.
func newLayout(shape []int, opt array.WriteOptions) layout {
	plain := pageLayout(shape, opt)
	l := plain.asHyperstack()
	// Readers drop ImageJ's axes of size 1, and ImageJ fails on a stack of deep colour pages that is described as its own.
	keepsShape := slices.IsSorted(l.order) && !slices.Contains(shape, 1) || strings.Contains(l.outer, "C")
	knownPixels := l.samples == 1 || l.samples == 3 && (l.bits == 8 || l.outer == "")
	if l.isHyperstack() && keepsShape && knownPixels {
		l.description = imageJDescription(l.count('T'), l.count('Z'), l.count('C'), l.scale())
		return l
	}
	recorded := shaped{Shape: shape, Axes: array.Letters(plain.axes), Described: array.StoreAxes(plain.axes, opt.World())}
	if plain.samples > 1 && strings.Trim(recorded.Axes, "QS") == "" { // tifffile names the others better
		recorded.Axes, recorded.Described = "", nil
	}
	sc := plain.scale()
	recorded.Unit, recorded.Spacing = sc.unit, sc.z
	text, _ := json.Marshal(recorded) // cannot fail: the numbers are finite
	plain.description = asciiOnly(string(text), `\u%04x`)
	return plain
}

// newOMELayout also puts named space axes in OME's order, which it has no way to state otherwise.
func newOMELayout(shape []int, opt array.WriteOptions) layout {
	l, order := pageLayout(shape, opt), grid.Ascending(len(shape))
	if letters := array.Letters(l.axes); strings.Count(letters, "Z")*strings.Count(letters, "Y")*strings.Count(letters, "X") == 1 {
		slices.SortStableFunc(order, func(a, b int) int {
			return strings.IndexByte("QTCZYXS", letters[a]) - strings.IndexByte("QTCZYXS", letters[b])
		})
	}
	l.shape, l.axes = grid.Permute(l.shape, order), grid.Permute(l.axes, order)
	l = l.asHyperstack()
	l.order, l.shape, l.axes = grid.Permute(order, l.order), shape, opt.AxesOf(shape)
	if l.isHyperstack() {
		l.description = l.omeDescription()
	}
	return l
}

// asciiOnly writes each other character in a format, as a TIFF's texts are ASCII.
func asciiOnly(text, format string) string {
	var plain strings.Builder
	for _, r := range text {
		switch {
		case r < 128:
			plain.WriteRune(r)
		case r > math.MaxUint16 && strings.HasPrefix(format, `\u`):
			high, low := utf16.EncodeRune(r)
			fmt.Fprintf(&plain, format+format, high, low)
		default:
			fmt.Fprintf(&plain, format, r)
		}
	}
	return plain.String()
}

// outerAxis returns the axis that counts pages under a letter, and its length, which is 1 if there is none.
func (l layout) outerAxis(letter rune) (array.Axis, int) {
	if at := strings.IndexRune(l.outer, letter); at >= 0 {
		return l.axes[l.order[at]], l.shape[l.order[at]]
	}
	return array.Axis{}, 1
}

func (l layout) count(letter rune) int {
	_, n := l.outerAxis(letter)
	return n
}

func (l layout) pages() int      { return grid.Size(l.shape) / l.perPage() }
func (l layout) perPage() int    { return l.height * l.width * l.samples }
func (l layout) pageSize() int64 { return int64(l.perPage()) * int64(l.bits/8) }

// scale returns the pixel size along the axes as they are written.
func (l layout) scale() (sc scale) {
	axes := append([]array.Axis{{}, {}}, grid.Permute(l.axes, l.order)...)
	if l.samples > 1 {
		axes = axes[:len(axes)-1]
	}
	depth, _ := l.outerAxis('Z')
	time, _ := l.outerAxis('T')
	if above := axes[len(axes)-3]; l.outer == "" && above.Kind == framework.SpaceAxis {
		depth = above
	}
	spacing, unit := array.Spacing([]array.Axis{depth, axes[len(axes)-2], axes[len(axes)-1]})
	if spacing != nil {
		sc = scale{z: spacing[0], y: spacing[1], x: spacing[2], unit: unit}
	}
	sc.seconds = array.StepIn(time, "s")
	return sc
}

// Write writes an uncompressed TIFF, or a BigTIFF past 4 GB.
func Write(w io.Writer, out *array.Output) error {
	return newLayout(out.Shape, out.WriteOptions).writeFile(w, out)
}

// WriteOME is Write with an OME-XML description.
func WriteOME(w io.Writer, out *array.Output) error {
	return newOMELayout(out.Shape, out.WriteOptions).writeFile(w, out)
}

func (l layout) writeFile(w io.Writer, out *array.Output) error {
	const directoryRoom = 512
	word := 4
	if int64(l.pages())*(l.pageSize()+directoryRoom)+4*int64(len(out.Comment))+int64(len(l.description))+2*array.MostProfileBytes > math.MaxUint32 {
		word = 8
	}
	return l.write(w, out, word)
}

// write puts the pages back to back after the first directory, as ImageJ needs, and the other directories last.
func (l layout) write(w io.Writer, out *array.Output, word int) error {
	l.profile = out.Profile(l.photometric == rgb)
	enc := encoder{l, word}
	header := enc.header()
	data := int64(len(header) + len(enc.directory(0, 0, 0, 0)))
	padding := make([]byte, int64(l.pages())*l.pageSize()%2) // directories start at even offsets
	second, size := data+int64(l.pages())*l.pageSize()+int64(len(padding)), int64(len(enc.directory(1, 0, 0, 0)))
	offsetOf := func(page int) int64 {
		if page == l.pages() {
			return 0
		}
		return second + int64(page-1)*size
	}
	if _, err := w.Write(append(header, enc.directory(0, int64(len(header)), data, offsetOf(1))...)); err != nil {
		return err
	}
	if err := l.writeSamples(w, out); err != nil {
		return err
	}
	_, err := w.Write(padding)
	for page := 1; page < l.pages() && err == nil; page++ {
		_, err = w.Write(enc.directory(page, offsetOf(page), data+int64(page)*l.pageSize(), offsetOf(page+1)))
	}
	return err
}

func (l layout) writeSamples(w io.Writer, out *array.Output) error {
	runs := array.InOrder(l.shape, l.order)
	if l.sampleFormat == floatSamples {
		return out.WriteFloats(w, array.Encoding{Type: out.FloatType(array.Float32)}, runs)
	}
	q, block := out.Quantize(l.bits), make([]byte, 0, array.BlockBytes)
	for start := range runs.Starts {
		for i := range runs.Len {
			if level := q.Level(start + i*runs.Step); l.bits == 8 {
				block = append(block, byte(level))
			} else {
				block = binary.LittleEndian.AppendUint16(block, level)
			}
			if len(block) == cap(block) {
				if _, err := w.Write(block); err != nil {
					return err
				}
				block = block[:0]
			}
		}
	}
	_, err := w.Write(block)
	return err
}
