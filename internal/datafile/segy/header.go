package segy

import (
	"bytes"
	"math"
	"strings"

	"golang.org/x/text/encoding/charmap"

	"github.com/recon/recon/internal/datafile/array"
)

const (
	textSize        = 3200
	fileHeaderSize  = textSize + 400
	traceHeaderSize = 240
)

// Offsets in the file of the binary header's fields. The standard counts from 1.
const (
	atInterval      = 3216
	atSamples       = 3220
	atFormat        = 3224
	atRevision2     = 3260 // the start of the fields that revision 2 added
	atLongSamples   = 3268
	atLongInterval  = 3272
	atOrderMark     = 3296
	atRevision      = 3500
	atFixedLength   = 3502
	atExtendedTexts = 3504
	atExtraHeaders  = 3506
	atTraceCount    = 3512
	atFirstTrace    = 3520
	atTrailers      = 3528
)

// Offsets in a trace header.
const (
	traceInLine    = 0
	traceInFile    = 4
	traceEnsemble  = 20
	traceKind      = 28
	traceDelay     = 108
	traceSamples   = 114
	traceInterval  = 116
	traceInline    = 188
	traceCrossline = 192
	traceTimeScale = 214
)

const orderMark = 0x01020304

// header is the bytes of a file header or a trace header.
type header struct {
	data      []byte
	bigEndian bool
}

func (h header) order() array.ByteOrder { return array.Order(h.bigEndian) }
func (h header) uint16(at int) int      { return int(h.order().Uint16(h.data[at:])) }
func (h header) int16(at int) int       { return int(int16(h.uint16(at))) }
func (h header) int32(at int) int       { return int(int32(h.order().Uint32(h.data[at:]))) }
func (h header) put16(at, v int)        { h.order().PutUint16(h.data[at:], uint16(v)) }
func (h header) put32(at, v int)        { h.order().PutUint32(h.data[at:], uint32(v)) }

// revision returns the major revision, which writers put in either of two bytes.
func (h header) revision() int {
	if major := max(h.data[atRevision], h.data[atRevision+1]); major <= 2 {
		return int(major)
	}
	return 0
}

// long returns a field of revision 2. Earlier files may have anything in its place.
func (h header) long(at int) uint64 {
	if h.revision() < 2 {
		return 0
	}
	return h.order().Uint64(h.data[at:])
}

func (h header) samples() int {
	if n := h.int32(atLongSamples); n > 0 && (h.revision() == 2 || h.uint16(atSamples) == 0) {
		return n
	}
	return h.uint16(atSamples)
}

// microseconds returns the sample interval, or 0.
func (h header) microseconds() float64 {
	if long := math.Float64frombits(h.long(atLongInterval)); long > 1e-9 && long < 1e15 {
		return long
	}
	return float64(h.uint16(atInterval))
}

// extraHeaders returns the number of 240-byte headers after a trace's first.
func (h header) extraHeaders() int {
	if h.revision() < 2 {
		return 0
	}
	// Revision 2.1 shortened the field from four bytes to two.
	if n := h.uint16(atExtraHeaders); n != 0 || h.data[atRevision]+h.data[atRevision+1] > 2 {
		return n
	}
	return h.uint16(atExtraHeaders + 2)
}

// decodeText returns a text header, which is EBCDIC or ASCII.
func decodeText(block []byte) string {
	const ebcdicSpace = 0x40
	codec := charmap.Windows1252
	if bytes.Count(block, []byte{ebcdicSpace}) > bytes.Count(block, []byte{' '}) {
		codec = charmap.CodePage037
	}
	text, _ := codec.NewDecoder().Bytes(block) // every byte has a meaning
	return string(text)
}

// endsText reports whether a block holds the stanza that closes the extended text headers.
func endsText(block []byte) bool {
	ebcdic, _ := charmap.CodePage037.NewDecoder().Bytes(block)
	return strings.Contains(strings.ToLower(strings.ReplaceAll(string(block)+string(ebcdic), " ", "")), "((seg:endtext))")
}

type sampleFormat struct {
	code int
	name string
	array.Type
}

var sampleFormats = []sampleFormat{
	{1, "ibm", array.Type{Kind: array.IBM, Size: 4}},
	{2, "int32", array.Type{Kind: array.Int, Size: 4}},
	{3, "int16", array.Type{Kind: array.Int, Size: 2}},
	{5, "ieee", array.Float32},
	{5, "float32", array.Float32},
	{6, "float64", array.Float64},
	{7, "int24", array.Type{Kind: array.Int, Size: 3}},
	{8, "int8", array.Type{Kind: array.Int, Size: 1}},
	{9, "int64", array.Type{Kind: array.Int, Size: 8}},
	{10, "uint32", array.Type{Kind: array.Uint, Size: 4}},
	{11, "uint16", array.Type{Kind: array.Uint, Size: 2}},
	{12, "uint64", array.Type{Kind: array.Uint, Size: 8}},
	{15, "uint24", array.Type{Kind: array.Uint, Size: 3}},
	{16, "uint8", array.Type{Kind: array.Uint, Size: 1}},
}

// findFormat returns the format with the name or, if that is empty, with the code.
func findFormat(name string, code int) (sampleFormat, bool) {
	for _, f := range sampleFormats {
		if f.name == name || name == "" && f.code == code {
			return f, true
		}
	}
	return sampleFormat{}, false
}

// timeUnit returns the milliseconds in a unit of a trace header's times.
func timeUnit(h header) float64 {
	switch scalar := h.int16(traceTimeScale); scalar {
	case 10, 100, 1000, 10000:
		return float64(scalar)
	case -10, -100, -1000, -10000:
		return -1 / float64(scalar)
	}
	return 1
}

// delay returns the time of a trace's first sample, in seconds.
func (h header) delay() float64 {
	return math.Round(float64(h.int16(traceDelay))*timeUnit(h)*1e4) / 1e7
}

// setDelay states it in the header's own unit if that holds it, and otherwise in the finest one that does, to which it converts the header's other times.
func (h header) setDelay(seconds float64) (exact bool) {
	const firstTime, lastTime = 94, 112 // the fields that the scalar applies to
	fits := func(units float64) bool { return math.Abs(units) <= math.MaxInt16 }
	isWhole := func(units float64) bool { return fits(units) && math.Abs(units-math.Round(units)) < 1e-6 }
	old, longest := timeUnit(h), math.Abs(1000*seconds)
	for at := firstTime; at <= lastTime; at += 2 {
		if at != traceDelay {
			longest = max(longest, math.Abs(float64(h.int16(at))*old))
		}
	}
	for _, scalar := range []int{10000, 1000, 100, 10, 1, -10, -100, -1000, -10000} {
		unit := max(float64(scalar), -1/float64(scalar))
		if isWhole(1000*seconds/timeUnit(h)) && timeUnit(h) <= old || !fits(longest/unit) {
			break
		}
		h.put16(traceTimeScale, scalar)
	}
	for at := firstTime; at <= lastTime && timeUnit(h) != old; at += 2 {
		h.put16(at, int(math.Round(float64(h.int16(at))*old/timeUnit(h))))
	}
	units := 1000 * seconds / timeUnit(h)
	h.put16(traceDelay, int(math.Round(max(math.MinInt16, min(math.MaxInt16, units)))))
	return isWhole(units)
}
