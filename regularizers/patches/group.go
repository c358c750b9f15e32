package patches

import (
	"math/bits"

	"github.com/recon/recon/internal/numeric/kernel"
)

// worker is one core's memory for a group.
type worker struct {
	*filter
	taps   kernel.Taps[float32]
	scores []float32
	passed []int32
	// best holds the nearest patches so far, the nearest first.
	best    [mostInGroup]candidate
	members [mostInGroup]int
	// These have a row for each member.
	patches, coefficients, guiding []float32
}

type candidate struct {
	score float32
	start int32 // from the reference's
}

func newWorker(f *filter) *worker {
	size := len(f.offsets)
	w := &worker{filter: f, scores: kernel.Alloc[float32](2 * f.reach[2]), passed: make([]int32, 2*f.reach[2]+1)}
	w.taps = kernel.Taps[float32]{Offsets: append(f.offsets[:size:size], f.shape.Size()), Weights: make([]float32, size+1)}
	w.taps.Weights[size] = -0.5
	for _, rows := range []*[]float32{&w.patches, &w.coefficients, &w.guiding} {
		*rows = kernel.Alloc[float32](mostInGroup * size)
	}
	return w
}

func (w *worker) pass() *pass {
	if w.second {
		return &w.passes[1]
	}
	return &w.passes[0]
}

// match returns the starts of the patches most like a reference, whose number is a power of two. The score of a
// patch q is ⟨p, q⟩ − ½‖q‖², which is ½‖p‖² less half the squared distance, and is one filter over a row of starts.
func (w *worker) match(at [3]int) []int {
	reference, p := at[0]*w.strides[0]+at[1]*w.strides[1]+at[2], w.pass()
	w.gather(w.taps.Weights, w.guide[reference:])
	least, count := (w.guide[w.shape.Size()+reference]-farthest*float32(len(w.offsets)))/2, 1
	firstPlane, planes := w.window(0, at[0])
	firstRow, rows := w.window(1, at[1])
	firstColumn, columns := w.window(2, at[2])
	scores, best := w.scores[:columns], w.best[:p.groupSize]
	for plane := firstPlane; plane < firstPlane+planes; plane++ {
		for k := range 2*w.reach[1] + 1 {
			row := at[1] + (k+1)/2*(k%2*2-1) // near rows first, whose patches are likelier to stay
			if row < firstRow || row >= firstRow+rows {
				continue
			}
			start := plane*w.strides[0] + row*w.strides[1] + firstColumn
			kernel.FIR(scores, w.guide[start:], w.taps)
			// Few scores pass, so they are first listed without a branch.
			passed := 0
			for i, score := range scores {
				if w.passed[passed] = int32(i); score > least {
					passed++
				}
			}
			for _, i := range w.passed[:passed] {
				score, from := scores[i], int32(start-reference)+i
				if score <= least || from == 0 {
					continue
				}
				count = min(count+1, len(best))
				place := count - 1
				for ; place > 1 && best[place-1].score < score; place-- {
					best[place] = best[place-1]
				}
				if best[place] = (candidate{score, from}); count == len(best) {
					least = best[count-1].score
				}
			}
		}
	}
	// In bit-reversed order, the halves that are summed first hold neighbours in rank.
	levels := bits.Len(uint(count)) - 1
	members := w.members[:1<<levels]
	for rank := range members {
		members[bits.Reverse8(uint8(rank))>>(8-levels)] = reference + int(best[rank].start)
	}
	return members
}

func (w *worker) gather(patch, from []float32) {
	switch side := len(w.offsets) / len(w.runs); side {
	case 8: // fixed sizes are moved without a call
		for k, offset := range w.runs {
			a, b := *(*[4]float32)(from[offset:]), *(*[4]float32)(from[offset+4:])
			*(*[4]float32)(patch[8*k:]), *(*[4]float32)(patch[8*k+4:]) = a, b
		}
	case 4:
		for k, offset := range w.runs {
			*(*[4]float32)(patch[4*k:]) = *(*[4]float32)(from[offset:])
		}
	default:
		for k, offset := range w.runs {
			copy(patch[side*k:][:side], from[offset:])
		}
	}
}

// analyse returns in dst the coefficients of a plane's patches, with Haar's transform across them.
func (w *worker) analyse(dst, plane []float32, members []int) []float32 {
	size := len(w.offsets)
	for k, start := range members {
		w.gather(w.patches[k*size:], plane[start:])
	}
	dst = dst[:len(members)*size]
	kernel.Product(dst, w.patches, w.pass().forward, size)
	for half := len(dst) / 2; half >= size; half /= 2 {
		kernel.SumAndDifference(dst[:half], dst[half:], dst, dst[half:])
	}
	return dst
}

// filterGroup adds each member's estimate to the sums, weighted by the inverse of the noise that the group keeps.
func (w *worker) filterGroup(members []int) {
	const huge = 1e20
	p, size, level := w.pass(), len(w.offsets), bits.Len(uint(len(members)))-1
	for c, plane := range w.noisy {
		x, variances, scales := w.analyse(w.coefficients, plane, members), p.variances[c][level], p.scales[level]
		// The mean is never shrunk, so an offset changes nothing.
		mean, kept := x[0], float64(variances[0]*scales[0])
		if x[0] = 0; w.second {
			guiding := w.analyse(w.guiding, w.pilot[c], members)
			guiding[0] = 0
			kept += kernel.Wiener(x, guiding, variances, scales)
		} else {
			kept += kernel.KeepLarge(x, variances, scales, threshold*threshold, huge)
		}
		x[0] = mean * scales[0]
		for half := size; half < len(x); half *= 2 {
			kernel.SumAndDifference(x[:half], x[half:], x, x[half:])
		}
		kernel.Product(w.patches[:len(x)], x, p.inverse, size)
		weight := float32(1 / kept)
		for k, start := range members {
			w.weights[c][start] += weight
			w.scatter(w.sums[c][start:], w.patches[k*size:][:size], weight)
		}
	}
}

func (w *worker) scatter(to, patch []float32, weight float32) {
	if side := len(patch) / len(w.runs); side%4 != 0 {
		for i, offset := range w.offsets {
			to[offset] += weight * patch[i]
		}
		return
	}
	for i := 0; i < len(patch); i += 4 {
		sum, v := (*[4]float32)(to[w.offsets[i]:]), (*[4]float32)(patch[i:])
		sum[0], sum[1], sum[2], sum[3] = sum[0]+weight*v[0], sum[1]+weight*v[1], sum[2]+weight*v[2], sum[3]+weight*v[3]
	}
}
