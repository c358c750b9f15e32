package nifti

import (
	"math"

	"gonum.org/v1/gonum/num/quat"

	"github.com/recon/recon/internal/datafile/array"
)

// version says where a header of version 1 or 2 holds its fields.
type version struct {
	size, magicAt, descriptionAt int
	magic                        string // of a single file; a pair has "ni" for its "n+"

	dim, intent, datatype, bitpix, pixdim, dataOffset array.Field
	scaling, display, timeOffset, units               array.Field // the first two are rows of two
	formCodes, quaternion, shift, rows                array.Field // the codes of the quaternion and of the rows
}

func versions() (first, second version) {
	whole := func(at, size int) array.Field {
		return array.Field{Offset: at, Type: array.Type{Kind: array.Int, Size: size}}
	}
	single := func(at int) array.Field { return array.Field{Offset: at, Type: array.Float32} }
	double := func(at int) array.Field { return array.Field{Offset: at, Type: array.Float64} }
	first = version{
		size: 348, magicAt: 344, descriptionAt: 148, magic: "n+1\x00",
		dim: whole(40, 2), intent: whole(68, 2), datatype: whole(70, 2), bitpix: whole(72, 2), pixdim: single(76), dataOffset: single(108),
		scaling: single(112), display: single(124), timeOffset: single(136), units: whole(123, 1),
		formCodes: whole(252, 2), quaternion: single(256), shift: single(268), rows: single(280),
	}
	second = version{
		size: 540, magicAt: 4, descriptionAt: 240, magic: "n+2\x00\r\n\x1a\n",
		dim: whole(16, 8), intent: whole(504, 4), datatype: whole(12, 2), bitpix: whole(14, 2), pixdim: double(104), dataOffset: whole(168, 8),
		scaling: double(176), display: double(192), timeOffset: double(216), units: whole(500, 4),
		formCodes: whole(344, 4), quaternion: double(352), shift: double(376), rows: double(400),
	}
	return first, second
}

var sizeField = array.Field{Type: array.Type{Kind: array.Int, Size: 4}}

const (
	mostAxes        = 7
	descriptionSize = 80
	vectorIntent    = 1007
	alignedForm     = 2
	// The fourth axis is time, and the fifth the parts of each voxel's value.
	timeAxis, channelAxis = 3, 4
)

// The codes of the units of length are in the low three bits, and those of time in the next three.
var unitNames = map[int]string{1: "m", 2: "mm", 3: "µm", 8: "s", 16: "ms", 24: "µs", 32: "Hz", 40: "ppm", 48: "rad/s"}

type header struct {
	array.Fields
	version
}

// parseHeader takes the start of a file, and reports whether it is a header.
func parseHeader(start []byte) (header, bool) {
	first, second := versions()
	for _, v := range []version{first, second} {
		for _, bigEndian := range []bool{false, true} {
			h := header{array.Fields{Data: start[:min(len(start), v.size)], BigEndian: bigEndian}, v}
			if len(start) >= v.size && h.Int(sizeField, 0) == v.size && (h.isSingle() || string(start[v.magicAt:][:4]) == "ni"+v.magic[2:4]) {
				return h, true
			}
		}
	}
	return header{}, false
}

func (h header) isSingle() bool { return string(h.Data[h.magicAt:][:4]) == h.magic[:4] }

// affine takes a voxel's indices, and a 1, to its place in the world.
type affine [3][4]float64

func (m affine) column(j int) array.Point { return array.Point{m[0][j], m[1][j], m[2][j]} }

func (h header) storedRows() (m affine) {
	for k := range 12 {
		m[k/4][k%4] = h.Decimal(h.rows, k)
	}
	return m
}

// quaternionRows is the identity, scaled by the voxel's size, for a header without that form.
func (h header) quaternionRows() (m affine) {
	q := quat.Number{Real: 1}
	if h.Int(h.formCodes, 0) > 0 {
		q = quat.Number{Imag: h.Get(h.quaternion, 0), Jmag: h.Get(h.quaternion, 1), Kmag: h.Get(h.quaternion, 2)}
		q.Real = math.Sqrt(max(0, 1-quat.Abs(q)*quat.Abs(q)))
		m[0][3], m[1][3], m[2][3] = h.Decimal(h.shift, 0), h.Decimal(h.shift, 1), h.Decimal(h.shift, 2)
	}
	for j, unit := range []quat.Number{{Imag: 1}, {Jmag: 1}, {Kmag: 1}} {
		size := h.Decimal(h.pixdim, j+1)
		if j == 2 && h.Get(h.pixdim, 0) < 0 {
			size = -size
		}
		turned := quat.Scale(size, quat.Mul(quat.Mul(q, unit), quat.Conj(q)))
		m[0][j], m[1][j], m[2][j] = turned.Imag, turned.Jmag, turned.Kmag
	}
	return m
}

func (h header) affine() affine {
	if h.Int(h.formCodes, 1) > 0 {
		return h.storedRows()
	}
	return h.quaternionRows()
}

// directions returns the world axis that each of the voxels' axes runs most nearly along, none twice.
func (m affine) directions() (along [3]int) {
	best := -1.0
	for _, order := range [][3]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
		score := 0.0
		for j, i := range order {
			score += math.Abs(m[i][j]) / math.Sqrt(m[0][j]*m[0][j]+m[1][j]*m[1][j]+m[2][j]*m[2][j]+math.SmallestNonzeroFloat64)
		}
		if score > best || best < 0 {
			along, best = order, math.Max(0, score)
		}
	}
	return along
}

// moved returns the affine of a result whose space axes are placed in this one's voxels.
func (m affine) moved(places []array.Placement) affine {
	result := m
	for j, p := range places {
		for i := range m {
			result[i][j] = m[i][p.Source] * p.Stride
			result[i][3] += m[i][p.Source] * p.First
		}
	}
	return result
}
