// Package fits reads and writes the images of FITS files, as the FITS Standard 4.0 defines them.
package fits

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// Magic starts every FITS file.
const Magic = "SIMPLE  ="

// hdu is a header with its data.
type hdu struct {
	header
	start, size int64
}

// Open lists the HDUs of a FITS file and chooses an image.
func Open(src array.Source, opt array.Options) (*array.Dataset, error) {
	all, cutOff := readHDUs(src)
	if len(all) == 0 {
		return nil, cutOff
	}
	variables := make([]array.Variable, len(all))
	for i, u := range all {
		variables[i] = u.variable(i)
	}
	at, err := array.Choose("fits", variables, cmp.Or(resolveName(variables, opt.Key), onlyImage(all, variables)))
	if err != nil {
		return nil, cmp.Or(cutOff, err)
	}
	u := all[at]
	set, err := u.open(src, array.Info{Shape: variables[at].Shape, DType: variables[at].DType, Key: variables[at].Name, Variables: variables})
	if err != nil {
		return nil, fmt.Errorf("HDU %d: %w", at, err)
	}
	if cutOff != nil {
		set.Info.Warn("what follows HDU %d cannot be read: %v", len(all)-1, cutOff)
	}
	set.Info.Axes = u.axes(len(set.Info.Shape))
	set.Info.World, set.Info.GuessedDepth = u.world(set.Info.Axes), len(set.Info.Shape) == 3 && !u.has("CTYPE3")
	set.Info.Header = &array.Header{Format: "fits", Bytes: descriptiveCards(u.header, all[0].header), Tables: readTables(src, u, all)}
	set.Info.Template = "stars"
	if last := len(set.Info.Shape) - 1; last > 0 && strings.ContainsRune("CS", array.Letter(set.Info.Axes[last])) {
		set.Info.Color = true
	}
	return set, nil
}

// HasExtensions reports whether a file holds more than its primary array and the lookup tables of that.
func HasExtensions(src array.Source) bool {
	all, err := readHDUs(src)
	return len(all) > 0 && (err != nil || slices.ContainsFunc(all[1:], func(u hdu) bool { return all[0].corrected(u.header) == 0 }))
}

// onlyImage returns the number of the one that is no lookup table, or else of the one that is called SCI, or "".
func onlyImage(all []hdu, variables []array.Variable) string {
	var images, science []string
	for i, u := range all {
		if variables[i].Unread == "" && !u.isLookupTable() {
			images = append(images, variables[i].Name)
		}
		if variables[i].Unread == "" && u.values["EXTNAME"] == "SCI" {
			science = append(science, variables[i].Name)
		}
	}
	for _, names := range [][]string{images, science} {
		if len(names) == 1 {
			return names[0]
		}
	}
	return ""
}

// resolveName turns a name without a version into the number of the first HDU that has it, as astropy does.
func resolveName(variables []array.Variable, key string) string {
	for _, v := range variables {
		if name, _, _ := strings.Cut(v.Alias, ","); key != "" && strings.EqualFold(name, key) {
			return v.Name
		}
	}
	return strings.ReplaceAll(key, ", ", ",")
}

// readHDUs returns those that the file holds whole, and the fault that ended the list early, if any.
func readHDUs(src array.Source) (all []hdu, err error) {
	for offset := int64(0); offset < src.Size() && len(all) < array.MaxVariables; {
		if start, _ := src.Bytes("a header", offset, 9); string(start) != Magic && string(start) != "XTENSION=" {
			if len(all) == 0 {
				return nil, errors.New("this is not a FITS file")
			}
			break // the standard lets other records follow
		}
		var u hdu
		u.header, u.start, err = readHeader(src, offset)
		if err == nil {
			err = u.measure(src.Size())
		}
		if err != nil {
			return all, err
		}
		all, offset = append(all, u), u.start+(u.size+blockSize-1)/blockSize*blockSize
	}
	return all, nil
}

func (u *hdu) measure(fileSize int64) error {
	shape := u.sizes("NAXIS", u.count("NAXIS", 0), -1)
	values := math.Min(1, float64(len(shape)))
	for i, n := range shape {
		if n != 0 || i < len(shape)-1 || u.values["GROUPS"] != "T" {
			values *= float64(n)
		}
	}
	size := math.Abs(u.number("BITPIX", 0)) / 8 * u.number("GCOUNT", 1) * (u.number("PCOUNT", 0) + values)
	if !(size >= 0 && size < math.MaxInt64/2) || slices.Contains(shape, -1) {
		return fmt.Errorf("a header has impossible sizes: %w", array.ErrCutOff)
	}
	u.size = int64(size)
	return array.CheckRoom("an HDU", u.size, fileSize-u.start)
}

func (u hdu) compressed() bool { return u.values["ZIMAGE"] == "T" }

// imageKey returns the keyword under which the HDU states a fact of its image.
func (u hdu) imageKey(key string) string {
	if u.compressed() {
		return "Z" + key
	}
	return key
}

// storedType has a size of 0 for a BITPIX that the standard lacks.
func storedType(bitpix int) array.Type {
	return map[int]array.Type{
		8: {Kind: array.Uint, Size: 1}, 16: {Kind: array.Int, Size: 2}, 32: {Kind: array.Int, Size: 4}, 64: {Kind: array.Int, Size: 8},
		-32: array.Float32, -64: array.Float64,
	}[bitpix]
}

func (u hdu) storedType() array.Type { return storedType(u.count(u.imageKey("BITPIX"), 0)) }

// flipsSign reports whether the scaling is the convention for integers of the other signedness.
func (u hdu) flipsSign() bool {
	t, zero := u.storedType(), u.number("BZERO", 0)
	return u.number("BSCALE", 1) == 1 && (t.Kind == array.Int && zero == math.Ldexp(1, 8*t.Size-1) || t.Kind == array.Uint && zero == -128)
}

func (u hdu) variable(number int) array.Variable {
	t, kind := u.storedType(), u.values["XTENSION"]
	v := array.Variable{Name: fmt.Sprint(number), Shape: u.sizes(u.imageKey("NAXIS"), u.count(u.imageKey("NAXIS"), 0), 0), DType: t.String()}
	if v.Alias = u.values["EXTNAME"]; u.has("EXTVER") && v.Alias != "" {
		v.Alias += "," + u.values["EXTVER"]
	} else if number == 0 {
		v.Alias = cmp.Or(v.Alias, "PRIMARY")
	}
	switch {
	case kind != "" && kind != "IMAGE" && !u.compressed():
		v.DType, v.Unread = "table", "is a table, and only images are read; save its column as .npy"
	case u.values["GROUPS"] == "T":
		v.DType, v.Unread = "groups", "holds random groups, which cannot be read"
	case len(v.Shape) == 0 || slices.Contains(v.Shape, 0):
		v.Unread = array.IsEmpty
	case t.Size == 0:
		v.Unread = "has a BITPIX that the standard lacks"
	case u.flipsSign():
		v.DType = array.Type{Kind: array.Int + array.Uint - t.Kind, Size: t.Size}.String()
	case u.number("BSCALE", 1) != 1 || u.number("BZERO", 0) != 0:
		v.DType = "float64"
	}
	return v
}

func (u hdu) open(src array.Source, info array.Info) (*array.Dataset, error) {
	scaling := scaling{u.number("BSCALE", 1), u.number("BZERO", 0), math.NaN()}
	if u.storedType().Kind != array.IEEE {
		scaling.blank = u.number("BLANK", math.NaN())
	}
	if u.compressed() {
		return u.openTiles(src, info, scaling)
	}
	set, err := array.Contiguous(src, u.start, info, array.Encoding{Type: u.storedType(), BigEndian: true})
	if err == nil && math.IsNaN(scaling.blank) {
		set.Rescale(scaling.scale, scaling.zero)
	} else if err == nil {
		set.Rescale(scaling.scale, scaling.zero, scaling.blank)
	}
	return set, err
}

// scaling turns a stored value into a physical one. Its blank is NaN if no value stands for a missing one.
type scaling struct{ scale, zero, blank float64 }

func (s scaling) apply(v float64) float64 {
	if v == s.blank {
		return math.NaN()
	}
	return s.scale*v + s.zero
}

// structural matches the keywords that say how one HDU's values are stored, which a result does not inherit.
var structural = regexp.MustCompile(`^(SIMPLE|XTENSION|BITPIX|NAXIS\d*|EXTEND|NEXTEND|[PG]COUNT|GROUPS|INHERIT|EXT(NAME|VER|LEVEL)|BSCALE|BZERO|BLANK|` +
	`DATAM(IN|AX)|(CHECK|DATA)SUM|TFIELDS|THEAP|T(TYPE|FORM|UNIT|SCAL|ZERO|NULL|DIM)\d+|` +
	`Z(IMAGE|CMPTYPE|BITPIX|NAXIS\d*|TILE\d+|NAME\d+|VAL\d+|MASKCMP|QUANTIZ|DITHER0|SIMPLE|TENSION|EXTEND|BLOCKED|[PG]COUNT|HECKSUM|DATASUM|BLANK|SCALE|ZERO))$`)

// descriptiveCards returns an image's other cards, and those of an empty primary header that it does not repeat.
func descriptiveCards(image, primary header) (text []byte) {
	cards := slices.Clone(image.cards)
	if image.has("XTENSION") && primary.count("NAXIS", 0) == 0 {
		for _, card := range primary.cards {
			if _, repeated := image.values[keyword(card)]; !repeated && keyword(card) != "CONTINUE" {
				cards = append(cards, card)
			}
		}
	}
	for _, card := range cards {
		if !structural.MatchString(keyword(card)) {
			text = append(text, card...)
		}
	}
	return text
}
