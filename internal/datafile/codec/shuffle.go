package codec

import "encoding/binary"

// Unshuffle returns the Step for values of the given size that are stored as all their first bytes, all their second, and so on.
func Unshuffle(size int) Step {
	return func(_ *Worker, dst, src []byte) ([]byte, error) {
		if len(src) > len(dst) {
			return nil, errTooLong
		}
		unshuffle(dst, src, max(1, size))
		return dst[:len(src)], nil
	}
}

// unshuffle leaves the bytes after the last whole value in place.
func unshuffle(dst, src []byte, size int) {
	n, done := len(src)/size, 0
	switch size {
	case 2, 4, 8:
		done = n &^ 7
		interleave(dst, src, size, n)
	}
	for plane := range size {
		for i := done; i < n; i++ {
			dst[i*size+plane] = src[plane*n+i]
		}
	}
	copy(dst[n*size:], src[n*size:])
}

// exchange swaps the masked parts of b with the parts of a that lie shift bits above them.
func exchange(a, b uint64, shift int, mask uint64) (uint64, uint64) {
	t := (a>>shift ^ b) & mask
	return a ^ t<<shift, b ^ t
}

const (
	evenBytes, evenPairs, lowHalf = 0x00ff00ff00ff00ff, 0x0000ffff0000ffff, 0x00000000ffffffff
)

// interleave unshuffles eight values at a time, by transposing the bytes of a word from each plane.
func interleave(dst, src []byte, size, n int) {
	le := binary.LittleEndian
	for i := 0; i+8 <= n; i += 8 {
		out := dst[i*size:][:8*size]
		a, b := exchange(le.Uint64(src[i:]), le.Uint64(src[n+i:]), 8, evenBytes)
		if size == 2 {
			a, b = exchange(a, b, 16, evenPairs)
			a, b = exchange(a, b, 32, lowHalf)
			le.PutUint64(out, a)
			le.PutUint64(out[8:], b)
			continue
		}
		c, d := exchange(le.Uint64(src[2*n+i:]), le.Uint64(src[3*n+i:]), 8, evenBytes)
		a, c = exchange(a, c, 16, evenPairs)
		b, d = exchange(b, d, 16, evenPairs)
		if size == 4 {
			a, b = exchange(a, b, 32, lowHalf)
			c, d = exchange(c, d, 32, lowHalf)
			le.PutUint64(out, a)
			le.PutUint64(out[8:], c)
			le.PutUint64(out[16:], b)
			le.PutUint64(out[24:], d)
			continue
		}
		e, f := exchange(le.Uint64(src[4*n+i:]), le.Uint64(src[5*n+i:]), 8, evenBytes)
		g, h := exchange(le.Uint64(src[6*n+i:]), le.Uint64(src[7*n+i:]), 8, evenBytes)
		e, g = exchange(e, g, 16, evenPairs)
		f, h = exchange(f, h, 16, evenPairs)
		for k, pair := range [4][2]uint64{{a, e}, {b, f}, {c, g}, {d, h}} {
			first, second := exchange(pair[0], pair[1], 32, lowHalf)
			le.PutUint64(out[8*k:], first)
			le.PutUint64(out[8*k+32:], second)
		}
	}
}

// unshuffleBits takes a multiple of eight values that are stored as all their lowest bits, all their next, and so on.
func (w *Worker) unshuffleBits(dst, src []byte, size int) {
	row := len(src) / size / 8 // the bytes that hold one bit of every value
	if len(w.words) != 8*size {
		w.words = make([]uint64, 8*size)
	}
	for i := 0; i+8 <= row; i += 8 {
		for plane := range size {
			gatherBytes(w.words[plane:], size, src[8*plane*row+i:], row)
		}
		for group := range size {
			scatterBytes(dst[8*(i*size+group):], 8*size, (*[8]uint64)(w.words[8*group:]))
		}
	}
	for i := row &^ 7; i < row; i++ {
		for plane := range size {
			var x uint64
			for bit := range 8 {
				x |= uint64(src[(8*plane+bit)*row+i]) << (8 * bit)
			}
			for k, x := 0, transposeBits(x); k < 8; k++ {
				dst[(8*i+k)*size+plane] = byte(x >> (8 * k))
			}
		}
	}
}

// gatherBytes reads a word from each of eight rows of bits. Byte j of words[k·step] is then that of value 8j + k.
func gatherBytes(words []uint64, step int, rows []byte, row int) {
	const evenBits, evenTwos, lowNibbles = 0x5555555555555555, 0x3333333333333333, 0x0f0f0f0f0f0f0f0f
	le := binary.LittleEndian
	a, b := exchange(le.Uint64(rows), le.Uint64(rows[row:]), 1, evenBits)
	c, d := exchange(le.Uint64(rows[2*row:]), le.Uint64(rows[3*row:]), 1, evenBits)
	a, c = exchange(a, c, 2, evenTwos)
	b, d = exchange(b, d, 2, evenTwos)
	e, f := exchange(le.Uint64(rows[4*row:]), le.Uint64(rows[5*row:]), 1, evenBits)
	g, h := exchange(le.Uint64(rows[6*row:]), le.Uint64(rows[7*row:]), 1, evenBits)
	e, g = exchange(e, g, 2, evenTwos)
	f, h = exchange(f, h, 2, evenTwos)
	words[0], words[4*step] = exchange(a, e, 4, lowNibbles)
	words[step], words[5*step] = exchange(b, f, 4, lowNibbles)
	words[2*step], words[6*step] = exchange(c, g, 4, lowNibbles)
	words[3*step], words[7*step] = exchange(d, h, 4, lowNibbles)
}

// scatterBytes writes byte j of each of eight words side by side, at j·step.
func scatterBytes(dst []byte, step int, words *[8]uint64) {
	a, b := exchange(words[0], words[1], 8, evenBytes)
	c, d := exchange(words[2], words[3], 8, evenBytes)
	a, c = exchange(a, c, 16, evenPairs)
	b, d = exchange(b, d, 16, evenPairs)
	e, f := exchange(words[4], words[5], 8, evenBytes)
	g, h := exchange(words[6], words[7], 8, evenBytes)
	e, g = exchange(e, g, 16, evenPairs)
	f, h = exchange(f, h, 16, evenPairs)
	put := func(j int, low, high uint64) {
		low, high = exchange(low, high, 32, lowHalf)
		binary.LittleEndian.PutUint64(dst[j*step:], low)
		binary.LittleEndian.PutUint64(dst[(j+4)*step:], high)
	}
	put(0, a, e)
	put(1, b, f)
	put(2, c, g)
	put(3, d, h)
}

// transposeBits transposes the 8 × 8 matrix whose rows are a word's bytes.
func transposeBits(x uint64) uint64 {
	t := (x ^ x>>7) & 0x00aa00aa00aa00aa
	x ^= t ^ t<<7
	t = (x ^ x>>14) & 0x0000cccc0000cccc
	x ^= t ^ t<<14
	t = (x ^ x>>28) & 0x00000000f0f0f0f0
	return x ^ t ^ t<<28
}
