// Package mrc reads and writes the MRC and CCP4 maps of electron microscopy, as MRC2014 defines them.
package mrc

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

const (
	headerSize = 1024
	magic      = "MAP "
	magicAt    = 208
	stampAt    = 212
	labelsAt   = 224
	labelSize  = 80
)

func whole(at int) array.Field {
	return array.Field{Offset: at, Type: array.Type{Kind: array.Int, Size: 4}}
}
func single(at int) array.Field { return array.Field{Offset: at, Type: array.Float32} }

// The fields. Sizes, starts and directions are of columns, rows and sections, and the other rows of three are along x, y and z.
var (
	sizes, mode, starts       = whole(0), whole(12), whole(16)
	samples, cell, cellAngles = whole(28), single(40), single(52)
	directions, statistics    = whole(64), single(76)
	spaceGroup, extendedSize  = whole(88), whole(92)
	formatVersion, imodFields = whole(108), whole(152)
	origin, deviation, labels = single(196), single(216), whole(220)
)

const (
	// Space group 0 is for pictures, and those from firstStackGroup for stacks of volumes.
	firstStackGroup, lastStackGroup = 401, 630
	imodStamp, imodSignedFlag       = 1146047817, 1
)

var typeNames = map[int]string{0: "int8", 1: "int16", 2: "float32", 3: "int16", 4: "float32", 6: "uint16", 12: "float16"}

// Detect reports whether a file starts with a header that says it is one.
func Detect(head []byte) bool {
	return len(head) >= headerSize && string(head[magicAt:][:len(magic)]) == magic && slices.Contains(head[:magicAt], 0)
}

// parseHeader takes the byte order in which the mode and the directions are small, as the stamp is often wrong.
func parseHeader(data []byte) array.Fields {
	h := array.Fields{Data: data}
	const largestCode = 1<<16 - 1
	for _, code := range []int{h.Int(mode, 0), h.Int(directions, 0)} {
		h.BigEndian = h.BigEndian || code < 0 || code > largestCode
	}
	return h
}

// Open reads a header. The array's shape is mrcfile's: ([volumes,] [sections,] rows, columns).
func Open(src array.Source, _ array.Options) (*array.Dataset, error) {
	data, err := src.Bytes("the MRC header", 0, headerSize)
	if err != nil {
		return nil, err
	}
	h := parseHeader(data)
	code, extended := h.Int(mode, 0), int64(h.Int(extendedSize, 0))
	t, known := array.ParseType(typeNames[code])
	if !known {
		return nil, fmt.Errorf("mode %d cannot be read; if this is an MRC file, save it with mode 2", code)
	}
	if err := array.CheckRoom("the extended header", extended, src.Size()-headerSize); err != nil {
		return nil, err
	}
	info := describe(h)
	info.DType, info.Header = t.String(), &array.Header{Format: "mrc", Bytes: data}
	const mostKept = 1 << 20
	if extended <= mostKept {
		info.Header.Bytes, err = src.Bytes("the extended header", 0, headerSize+extended)
	}
	if code == 0 && h.Int(imodFields, 0) == imodStamp && h.Int(imodFields, 1)&imodSignedFlag == 0 {
		info.Warn(`IMOD marks the bytes as unsigned, but they are read as signed, as MRC2014 has them; convert the file with "newstack -mode 1"`)
	}
	if code == 3 || code == 4 {
		info.AsComplex(t)
	}
	if err != nil {
		return nil, err
	}
	return array.Contiguous(src, headerSize+extended, info, array.Encoding{Type: t, BigEndian: h.BigEndian})
}

// worldAxes returns the direction, from 0 for x, of the columns, the rows and the sections.
func worldAxes(h array.Fields) []int {
	along := []int{h.Int(directions, 0) - 1, h.Int(directions, 1) - 1, h.Int(directions, 2) - 1}
	if !slices.Equal(slices.Sorted(slices.Values(along)), grid.Ascending(3)) {
		return grid.Ascending(3)
	}
	return along
}

func describe(h array.Fields) (info array.Info) {
	for k, i := range slices.Backward(worldAxes(h)) {
		a := array.Named([]string{"x", "y", "z"}[i])
		a.Step, a.Unit = float64(float32(h.Get(cell, i)/h.Get(samples, i))), "Å"
		a.Step, _ = strconv.ParseFloat(strconv.FormatFloat(a.Step, 'g', 7, 32), 64) // the cell's size is itself rounded
		if !(a.Step > 0) || math.IsInf(a.Step, 1) {
			a.Step, a.Unit = 1, ""
		}
		if a.Origin = h.Get(starts, k) * a.Step; hasOrigin(h) {
			a.Origin = h.Decimal(origin, i)
		}
		info.Shape, info.Axes = append(info.Shape, h.Int(sizes, k)), append(info.Axes, a)
	}
	switch group, depth := h.Int(spaceGroup, 0), h.Int(samples, 2); {
	case group == 0 && info.Shape[0] == 1:
		info.Shape, info.Axes = info.Shape[1:], info.Axes[1:]
	case group == 0 && depth == 1: // a stack of pictures; older programs give a volume this group too
		info.Axes[0] = array.Named("time")
	case group >= firstStackGroup && group <= lastStackGroup && depth > 0 && info.Shape[0]%depth == 0:
		info.Shape, info.Axes = slices.Concat([]int{info.Shape[0] / depth, depth}, info.Shape[1:]), slices.Insert(info.Axes, 0, array.Named("time"))
	}
	if slices.ContainsFunc(info.Axes, func(a array.Axis) bool { return a.Origin != 0 }) {
		info.World = array.AlignedWorld(info.Axes)
	}
	return info
}

// hasOrigin reports whether ORIGIN places the map. Only otherwise do its starts count, as in ChimeraX.
func hasOrigin(h array.Fields) bool {
	return h.Get(origin, 0) != 0 || h.Get(origin, 1) != 0 || h.Get(origin, 2) != 0
}
