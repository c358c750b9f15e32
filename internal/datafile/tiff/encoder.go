package tiff

import (
	"cmp"
	"math"
	"slices"
	"unicode/utf16"
)

// encoder builds the little-endian header and directories of a layout.
type encoder struct {
	layout
	word int
}

type field struct {
	tag, kind int
	data      []byte
}

func appendInteger(dst []byte, size int, v int64) []byte {
	for i := range size {
		dst = append(dst, byte(v>>(8*i)))
	}
	return dst
}

func integerField[I int | int64](tag, kind int, values ...I) field {
	f := field{tag: tag, kind: kind}
	for _, v := range values {
		f.data = appendInteger(f.data, int(typeSizes[kind]), int64(v))
	}
	return f
}

func (e encoder) header() []byte {
	if e.word == 8 {
		return appendInteger([]byte("II+\x00\x08\x00\x00\x00"), 8, 16)
	}
	return appendInteger([]byte("II*\x00"), 4, 8)
}

// directory returns a page's directory, to be stored at offset, followed by its longer values.
func (e encoder) directory(page int, offset, data, next int64) []byte {
	fields := e.fields(data)
	if page == 0 {
		fields = append(fields, field{tagDescription, typeASCII, []byte(e.description + "\x00")})
		fields = append(fields, commentFields(e.comment)...)
	}
	if page == 0 && e.profile != nil {
		fields = append(fields, field{tagProfile, typeUndefined, e.profile})
	}
	slices.SortFunc(fields, func(a, b field) int { return a.tag - b.tag })
	entries := appendInteger(nil, countSize(e.word), int64(len(fields)))
	valuesAt := offset + int64(len(entries)+len(fields)*entrySize(e.word)+e.word)
	var values []byte
	for _, f := range fields {
		entries = appendInteger(appendInteger(entries, 2, int64(f.tag)), 2, int64(f.kind))
		entries = appendInteger(entries, e.word, int64(len(f.data))/typeSizes[f.kind])
		if len(f.data) <= e.word {
			entries = append(append(entries, f.data...), make([]byte, e.word-len(f.data))...)
			continue
		}
		entries = appendInteger(entries, e.word, valuesAt+int64(len(values)))
		values = append(append(values, f.data...), make([]byte, len(f.data)%2)...)
	}
	return append(appendInteger(entries, e.word, next), values...)
}

func (e encoder) fields(data int64) []field {
	offsetType, sc := typeLong, e.scale()
	if e.word == 8 {
		offsetType = typeLong8
	}
	fields := []field{
		integerField(tagWidth, typeLong, e.width),
		integerField(tagHeight, typeLong, e.height),
		integerField(tagBits, typeShort, slices.Repeat([]int{e.bits}, e.samples)...),
		integerField(tagCompression, typeShort, 1),
		integerField(tagPhotometric, typeShort, e.photometric),
		integerField(tagStripOffsets, offsetType, data),
		integerField(tagSamples, typeShort, e.samples),
		integerField(tagRowsPerStrip, typeLong, e.height),
		integerField(tagStripBytes, offsetType, e.pageSize()),
		resolutionField(tagXResolution, sc.x),
		resolutionField(tagYResolution, sc.y),
		integerField(tagPlanar, typeShort, 1),
		integerField(tagResolutionUnit, typeShort, cmp.Or(map[string]int{"inch": inch, "cm": centimetre}[sc.unit], noUnit)),
		integerField(tagSampleFormat, typeShort, slices.Repeat([]int{e.sampleFormat}, e.samples)...),
	}
	if e.samples > 1 && e.photometric != rgb {
		fields = append(fields, integerField(tagExtraSamples, typeShort, make([]int, e.samples-1)...))
	}
	return fields
}

// resolutionField states pixels per unit by a continued fraction, which recovers a simple ratio exactly.
func resolutionField(tag int, spacing float64) field {
	target := min(max(1/cmp.Or(spacing, 1), 1.0/math.MaxInt32), math.MaxInt32)
	num, den, lastNum, lastDen := math.Floor(target), 1.0, 1.0, 0.0
	for rest := target - num; math.Abs(num/den-target) > 1e-14*target; {
		term := math.Floor(1 / rest)
		if max(term*num+lastNum, term*den+lastDen) > math.MaxUint32 {
			break
		}
		num, den, lastNum, lastDen, rest = term*num+lastNum, term*den+lastDen, num, den, 1/rest-term
	}
	return field{tag, typeRational, appendInteger(appendInteger(nil, 4, int64(num)), 4, int64(den))}
}

// commentFields store a comment where ImageJ's Show Info finds it.
func commentFields(comment string) []field {
	if comment == "" {
		return nil
	}
	data := appendInteger([]byte("JIJIofni"), 4, 1) // "IJIJ", then one "info" entry, as little-endian words
	headerSize := len(data)
	for _, unit := range utf16.Encode([]rune(comment)) {
		data = appendInteger(data, 2, int64(unit))
	}
	return []field{integerField(tagImageJSizes, typeLong, headerSize, len(data)-headerSize), {tagImageJData, typeByte, data}}
}
