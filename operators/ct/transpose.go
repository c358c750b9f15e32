package ct

import (
	"github.com/recon/recon/framework"
)

// transpose sets dst[j·dstPitch + i] = src[i·srcPitch + j] for a src of some rows and columns.
func transpose[T framework.Float](dst, src []T, rows, columns, dstPitch, srcPitch int) {
	const block = 8 // rows, whose cache lines do not evict each other even a power of two apart
	for first := 0; first < rows; first += block {
		count := min(block, rows-first)
		for j := range columns {
			out, in := dst[j*dstPitch+first:][:count], src[first*srcPitch+j:]
			for i := range out {
				out[i] = in[i*srcPitch]
			}
		}
	}
}
