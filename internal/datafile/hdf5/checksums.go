package hdf5

import (
	"encoding/binary"
	"errors"
	"math/bits"
	"slices"

	"github.com/recon/recon/internal/datafile/codec"
)

// lookup3 is Jenkins' hash of that name, with which HDF5 checks its structures.
func lookup3(data []byte) uint32 {
	start := 0xdeadbeef + uint32(len(data))
	s := [3]uint32{start, start, start}
	for len(data) > 0 {
		var block [12]byte
		data = data[copy(block[:], data):]
		for i := range s {
			s[i] += binary.LittleEndian.Uint32(block[4*i:])
		}
		if len(data) == 0 {
			for i, turn := range []int{14, 11, 25, 16, 4, 14, 24} {
				to, from := (i+2)%3, (i+1)%3
				s[to] = (s[to] ^ s[from]) - bits.RotateLeft32(s[from], turn)
			}
			break
		}
		for i, turn := range []int{4, 6, 8, 16, 19, 4} {
			to, next, from := i%3, (i+1)%3, (i+2)%3
			s[to] = (s[to] - s[from]) ^ bits.RotateLeft32(s[from], turn)
			s[from] += s[next]
		}
	}
	return s[2]
}

// fletcher32 is the codec.Step that tests and drops the checksum at the end of a chunk.
func fletcher32(_ *codec.Worker, _, src []byte) ([]byte, error) {
	const modulus, safeBytes = 0xffff, 1 << 20 // so many cannot overflow the sums
	if len(src) >= 4 {
		data, stored := src[:len(src)-4], binary.LittleEndian.Uint32(src[len(src)-4:])
		var low, high uint64
		for block := range slices.Chunk(data, safeBytes) {
			for i := 0; i < len(block); i += 2 {
				low += uint64(block[i]) << 8
				if i+1 < len(block) {
					low += uint64(block[i+1])
				}
				high += low
			}
			low, high = low%modulus, high%modulus
		}
		// Libraries before 1.6.3 swapped the bytes of each half.
		for _, sum := range []uint32{stored, bits.RotateLeft32(bits.ReverseBytes32(stored), 16)} {
			if uint64(sum&0xffff)%modulus == low && uint64(sum>>16)%modulus == high {
				return data, nil
			}
		}
	}
	return nil, errors.New("a chunk fails its Fletcher checksum")
}
