package array

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

func (f floatValues[T]) Decode(at, step int, src []byte, e Encoding) error {
	dst := f[at:]
	if e.Kind == IBM {
		return dst.decodeIBM(step, view[uint32](src), e.foreign())
	}
	if e.Size == 3 || e.Size == 16 {
		return dst.decodeOdd(step, src, e)
	}
	if e.foreign() {
		SwapBytes(src, e.Size)
	}
	switch {
	case e.Type == f.Type() && step == 1:
		copy(dst, view[T](src))
	case e.Kind == IEEE:
		return dst.decodeIEEE(step, src, e.Size)
	case e.Kind == Bool:
		for i, b := range src {
			dst[i*step] = T(min(b, 1))
		}
	case e.Kind == Int:
		decodeIntegers[int8, int16, int32, int64](dst, step, src, e)
	default:
		decodeIntegers[uint8, uint16, uint32, uint64](dst, step, src, e)
	}
	return nil
}

type number interface {
	int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | uint64 | float32
}

func decodeIntegers[I8, I16, I32, I64 number, T Float](dst []T, step int, src []byte, e Encoding) {
	switch e.Size {
	case 1:
		convert(dst, step, view[I8](src), e.FullScale)
	case 2:
		convert(dst, step, view[I16](src), e.FullScale)
	case 4:
		convert(dst, step, view[I32](src), e.FullScale)
	default:
		convert(dst, step, view[I64](src), e.FullScale)
	}
}

func convert[S number, T Float](dst []T, step int, src []S, fullScale float64) {
	if fullScale == 0 {
		for i, v := range src {
			dst[i*step] = T(v)
		}
		return
	}
	scale := T(fullScale)
	for i, v := range src {
		dst[i*step] = T(v) / scale
	}
}

func (f floatValues[T]) decodeIEEE(step int, src []byte, size int) error {
	switch size {
	case 2:
		for i, half := range view[uint16](src) {
			f[i*step] = T(smallFloat(uint32(half), 5, 10))
		}
	case 4:
		convert(f, step, view[float32](src), 0)
	default:
		for i, v := range view[float64](src) {
			if err := f.Set(i*step, v); err != nil {
				return err
			}
		}
	}
	return nil
}

// smallFloat decodes an IEEE-style number with fields of the given widths.
func smallFloat(word uint32, exponentBits, fractionBits int) float64 {
	top := 1<<exponentBits - 1
	exponent := int(word>>fractionBits) & top
	fraction := float64(word&(1<<fractionBits-1)) / float64(int(1)<<fractionBits)
	sign := 1 - 2*float64(word>>(exponentBits+fractionBits))
	switch {
	case exponent == top && fraction != 0:
		return math.NaN()
	case exponent == top:
		return math.Inf(int(sign))
	case exponent == 0:
		return sign * math.Ldexp(fraction, 1-top/2)
	}
	return sign * math.Ldexp(1+fraction, exponent-top/2)
}

// decodeOdd handles the sizes for which Go has no type.
func (f floatValues[T]) decodeOdd(step int, src []byte, e Encoding) error {
	if e.BigEndian {
		SwapBytes(src, e.Size)
	}
	for i := range len(src) / e.Size {
		v := oddValue(src[i*e.Size:], e.Type)
		if e.FullScale != 0 {
			v /= e.FullScale
		}
		if err := f.Set(i*step, v); err != nil {
			return err
		}
	}
	return nil
}

func oddValue(b []byte, t Type) float64 {
	word := uint32(b[0]) | uint32(b[1])<<8 | uint32(b[2])<<16
	switch {
	case t.Size == 16:
		return extendedFloat(b)
	case t.Kind == IEEE:
		return smallFloat(word, 7, 16)
	case t.Kind == Int:
		return float64(int32(word<<8) >> 8)
	}
	return float64(word)
}

// extendedFloat decodes the 80 bits of an x86 long double.
func extendedFloat(b []byte) float64 {
	mantissa, top := binary.LittleEndian.Uint64(b), binary.LittleEndian.Uint16(b[8:])
	sign, exponent := 1-2*float64(top>>15), int(top&0x7fff)
	if exponent == 0x7fff && mantissa<<1 != 0 {
		return math.NaN()
	}
	return sign * math.Ldexp(float64(mantissa), exponent-16383-63)
}

// IBMValue decodes an IBM float. The result is exact.
func IBMValue(word uint32) float64 {
	// The top byte becomes ±16^(exponent-64) / 2^24, built directly as a float64.
	factor := uint64(word>>31)<<63 | uint64(word>>24&0x7f*4+1023-256-24)<<52
	return float64(int32(word&0xffffff)) * math.Float64frombits(factor)
}

func (f floatValues[T]) decodeIBM(step int, src []uint32, foreign bool) error {
	const safeExponents = 0x61 << 24 // smaller ones always fit float32
	for i, word := range src {
		if foreign {
			word = bits.ReverseBytes32(word)
		}
		if word&0x7fffffff < safeExponents {
			f[i*step] = T(IBMValue(word))
		} else if err := f.Set(i*step, IBMValue(word)); err != nil {
			return err
		}
	}
	return nil
}

// SwapBytes reverses the bytes of each value of the given size.
func SwapBytes(data []byte, size int) {
	words := view[uint64](data)
	switch size {
	case 1:
		return
	case 2:
		const low = 0x00ff00ff00ff00ff
		for i, w := range words {
			words[i] = w&low<<8 | w>>8&low
		}
	case 4:
		for i, w := range words {
			words[i] = bits.RotateLeft64(bits.ReverseBytes64(w), 32)
		}
	case 8:
		for i, w := range words {
			words[i] = bits.ReverseBytes64(w)
		}
	default:
		words = nil
	}
	for value := range slices.Chunk(data[8*len(words):], size) {
		slices.Reverse(value)
	}
}
