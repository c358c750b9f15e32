package fits

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// This file moves the corrections that are stated in pixels: SIP's polynomials (Shupe et al., "The SIP convention for
// representing distortion in FITS image headers"), Hubble's lookup tables, and the Digitized Sky Survey's plate solutions.

// plane says where a result's first two axes lie in the input, in FITS's order and counting.
type plane [2]array.Placement

func (p plane) isSwapped() bool { return p[0].Source == 2 }

// along returns the placement of the result's axis that runs along one of the input's, and that axis's number.
func (p plane) along(source int) (array.Placement, int) {
	if p[0].Source == source {
		return p[0], 1
	}
	return p[1], 2
}

// pixel returns the result's coordinate for one of the input's.
func pixel(p array.Placement, coordinate float64) float64 { return (coordinate-1-p.First)/p.Stride + 1 }

var (
	polynomialKey = regexp.MustCompile(`^([AB])(P?)_(ORDER|DMAX|(\d)_(\d))$`)
	tableKey      = regexp.MustCompile(`^(D2IM|D2IMDIS|D2IMERR|DP|CPDIS|CPERR)([12])$`)
	plateKey      = regexp.MustCompile(`^(PLT(RA|DEC)\w*|PPO\d|AMD(RE)?[XY]\d+|CNPIX\d|[XY]PIXELSZ)$`)
)

func (h header) hasKey(pattern *regexp.Regexp) bool {
	return slices.ContainsFunc(h.cards, func(card string) bool { return pattern.MatchString(keyword(card)) })
}

// movePolynomials scales each coefficient, which is in pixels and multiplies powers of pixels.
func (h *header) movePolynomials(old header, p plane) {
	h.remove(polynomialKey)
	for _, card := range old.cards {
		match := polynomialKey.FindStringSubmatch(keyword(card))
		if match == nil {
			continue
		}
		own, number := p.along(int(match[1][0]-'A') + 1)
		prefix, value := "AB"[number-1:number]+match[2]+"_", old.number(match[0], 0)
		switch match[3] {
		case "ORDER":
			h.set(prefix+match[3], int(value))
		case "DMAX":
			h.set(prefix+match[3], value/own.Stride)
		default:
			var powers [2]int
			for source, text := range match[4:] {
				along, k := p.along(source + 1)
				powers[k-1], _ = strconv.Atoi(text)
				value *= math.Pow(along.Stride, float64(powers[k-1]))
			}
			h.set(fmt.Sprintf("%s%d_%d", prefix, powers[0], powers[1]), value/own.Stride)
		}
	}
}

// movePlate keeps each pixel's place on the plate, which is (pixel + CNPIX − ½)·PIXELSZ from its corner.
func (h *header) movePlate(p plane) {
	for j, own := range p {
		corner, size, centre := fmt.Sprint("CNPIX", j+1), "XY"[j:j+1]+"PIXELSZ", fmt.Sprint("PPO", 3*(j+1))
		exact := (h.number(corner, 0)+own.First+0.5)/own.Stride - 0.5
		h.set(corner, int(math.Round(exact)))
		h.set(size, h.number(size, 0)*own.Stride)
		h.set(centre, h.number(centre, 0)-(exact-math.Round(exact))*h.number(size, 0))
	}
}

// The names of the HDUs that hold lookup tables, by the keyword that refers to them.
var tableNames = map[string]string{"D2IM": "D2IMARR", "DP": "WCSDVARR"}

func (u hdu) isLookupTable() bool {
	return u.values["EXTNAME"] == tableNames["D2IM"] || u.values["EXTNAME"] == tableNames["DP"]
}

// field returns the number in a card such as DP1 = 'EXTVER: 2', or 0.
func (h header) field(key, name string) int {
	for _, card := range h.cards {
		if text, ok := strings.CutPrefix(cardValue(strings.TrimSpace(card[9:])), name+":"); ok && keyword(card) == key {
			number, _ := strconv.ParseFloat(strings.TrimSpace(text), 64)
			return int(number)
		}
	}
	return 0
}

// corrected returns the axis that a lookup table corrects, or 0 if the header does not refer to it.
func (h header) corrected(table header) int {
	for key, name := range tableNames {
		for j := 1; j <= 2; j++ {
			if table.values["EXTNAME"] == name && h.field(fmt.Sprint(key, j), "EXTVER") == table.count("EXTVER", 1) {
				return j
			}
		}
	}
	return 0
}

// mostTableBytes is a hundred times Hubble's.
const mostTableBytes = 1 << 20

// readTables returns the whole HDUs of the lookup tables to which an image refers.
func readTables(src array.Source, image hdu, all []hdu) (tables [][]byte) {
	for _, u := range all {
		isPlain := u.count("NAXIS", 0) == 2 && u.storedType().Kind == array.IEEE && u.size > 0 && u.size <= mostTableBytes
		if !u.isLookupTable() || image.corrected(u.header) == 0 || !isPlain || len(tables) == 2*len(tableNames) {
			continue
		}
		if values, err := src.Bytes("a table", u.start, u.size); err == nil {
			tables = append(tables, append(u.encode(), values...))
		}
	}
	return tables
}

// moveTables returns the HDUs for the result, and whether there is one for each reference.
func (h *header) moveTables(old header, tables [][]byte, p plane) (moved []byte, ok bool) {
	references := 0
	for key := range tableNames {
		for j := 1; j <= 2; j++ {
			if own := fmt.Sprint(key, j); old.has(own) && (old.field(own, "AXIS.1") != 1 || old.field(own, "AXIS.2") != 2) {
				return nil, false
			} else if old.has(own) {
				references++
			}
		}
	}
	for i, card := range h.cards {
		if match := tableKey.FindStringSubmatch(keyword(card)); match != nil {
			_, number := p.along(int(match[2][0] - '0'))
			h.cards[i] = fmt.Sprintf("%-8s", fmt.Sprint(match[1], number)) + card[8:]
		}
	}
	for _, stored := range tables {
		moved = append(moved, moveTable(stored, old, p)...)
	}
	return moved, len(tables) == references
}

// moveTable takes an HDU whose CRVAL and CDELT are in the image's pixels, as its values are.
func moveTable(stored []byte, image header, p plane) []byte {
	old, start, _ := readHeader(array.Source{SectionReader: sectionOf(stored)}, 0) // readTables has encoded it
	table := newHeader([]byte(strings.Join(old.cards, "")))
	table.remove(regexp.MustCompile(`^(CHECK|DATA)SUM$`))
	for j, own := range p {
		was := func(key string, fallback float64) float64 { return old.number(fmt.Sprint(key, own.Source), fallback) }
		table.set(fmt.Sprint("NAXIS", j+1), int(was("NAXIS", 0)))
		table.set(fmt.Sprint("CRPIX", j+1), was("CRPIX", 0))
		table.set(fmt.Sprint("CRVAL", j+1), pixel(own, was("CRVAL", 0)))
		table.set(fmt.Sprint("CDELT", j+1), was("CDELT", 1)/own.Stride)
	}
	e, shape := array.Encoding{Type: hdu{header: old}.storedType(), BigEndian: true}, old.sizes("NAXIS", 2, 0)
	values, order := array.DecodeAll(stored[start:], e), []int{0, 1}
	own, _ := p.along(image.corrected(old))
	for i := range values {
		values[i] /= own.Stride
	}
	if p.isSwapped() {
		slices.Reverse(order)
	}
	moved := bytes.NewBuffer(table.encode())
	if len(values) >= shape[0]*shape[1] {
		_ = (&array.Output{Values: array.Wrap(values)}).WriteFloats(moved, e, array.InOrder(shape, order)) // a buffer never fails
	}
	return append(moved.Bytes(), make([]byte, padding(moved.Len()))...)
}
