package nlos

import (
	"fmt"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// The right geometry of O'Toole et al.'s eight captures stays below each of these.
const (
	// A face holds this share of the volume's energy, or this many times what an even volume would give it.
	faceShare, faceExcess = 0.2, 3
	// A face's brightest voxel is this many times that of the middle half of the depths.
	facePeak = 2
	// outsideShare of the energy lies in the surround.
	outsideShare = 0.9
	// unexplainedShare of the histograms' energy, beyond their noise, is left. Those captures leave up to 0.04, and
	// simulated ones with one laser spot from 0.07.
	unexplainedShare = 0.06
)

const (
	nearRemedy = "lower min_depth, or check time_zero"
	farRemedy  = "raise max_depth, or check time_zero and dark_counts"
)

func (h *hidden[T]) doubts(solved framework.Solution[T]) (sentences []string, _ error) {
	if doubt := h.doubtFaces(solved.X.Data); doubt != "" {
		sentences = append(sentences, doubt)
	}
	if h.response.isUndone { // the filter that undoes it rings, and makes neighbours share their noise
		return sentences, nil
	}
	if share := unexplained(solved); share > unexplainedShare {
		causes := "the laser's and the sensor's points, bin_width and time_zero"
		if !h.hasPoints {
			causes = `width, bin_width and time_zero; a capture with one laser spot needs type = "nlos_transient"`
		}
		sentences = append(
			sentences,
			fmt.Sprintf(
				"the volume leaves %.0f%% of the histograms' signal unexplained; lambda may be too large, or a response missing, or else check %s",
				100*share,
				causes,
			),
		)
	}
	return sentences, nil
}

// doubtFaces looks for light from outside the volume, which the fit puts as near to its source as it can.
func (h *hidden[T]) doubtFaces(whole []T) string {
	x := h.cropped(whole)
	_, shape := h.window()
	total := kernel.Dot(x, x)
	if outside := 1 - total/kernel.Dot(whole, whole); outside > outsideShare {
		return fmt.Sprintf(
			"%.0f%% of the light lies beside or behind the volume; raise max_depth, or check time_zero and that the scene faces the scan",
			100*outside,
		)
	}
	thickness := min(shape[0], max(1, int(math.Ceil(h.width/h.depths.step))))
	var near, far, sides float64
	for i, v := range x {
		plane, row, col, energy := i/h.cols/h.rows, i/h.cols%h.rows, i%h.cols, float64(v)*float64(v)/total
		if plane < thickness {
			near += energy
		} else if plane >= shape[0]-thickness {
			far += energy
		}
		if row == 0 || col == 0 || row == h.rows-1 || col == h.cols-1 {
			sides += energy
		}
	}
	even := float64(thickness) / float64(shape[0])
	for _, face := range []struct {
		share, even  float64
		name, remedy string
	}{
		{near, even, "near face", nearRemedy},
		{far, even, "far face", farRemedy},
		{sides, 2/float64(h.rows) + 2/float64(h.cols), "sides", "set surround = true, or check the wall's geometry"},
	} {
		if face.share > max(faceShare, faceExcess*face.even) {
			return fmt.Sprintf(
				"light gathers on the volume's %s, which has %.0f%% of its energy, as it does when it comes from outside; %s",
				face.name,
				100*face.share,
				face.remedy,
			)
		}
	}
	return doubtEnds(x, shape[0])
}

// doubtEnds finds a bright patch on the first or the last plane. Under a long pulse it is too thick for a face to
// hold much of the energy.
func doubtEnds[T framework.Float](x []T, planes int) string {
	size := len(x) / planes
	middle := kernel.MaxAbs(x[planes/4*size : (planes-planes/4)*size])
	switch {
	case kernel.MaxAbs(x[:size]) > facePeak*middle:
		return "light gathers in a bright patch on the volume's near face, as it does when it comes from outside; " + nearRemedy
	case kernel.MaxAbs(x[len(x)-size:]) > facePeak*middle:
		return "light gathers in a bright patch on the volume's far face, as it does when it comes from outside; " + farRemedy
	}
	return ""
}

// unexplained allows each histogram a gain, as surfaces do not scatter evenly. It takes the product of neighbouring
// histograms' residuals for their energy, as those share no noise.
func unexplained[T framework.Float](solved framework.Solution[T]) float64 {
	y, bins := solved.Data.Data, solved.Data.Shape[len(solved.Data.Shape)-1]
	residual := kernel.Clone(solved.Predicted)
	for i, w := range solved.Weights {
		if w == 0 {
			residual[i] = 0
		}
	}
	var explained float64
	for first := 0; first < len(y); first += bins {
		data, own := y[first:][:bins], residual[first:][:bins]
		gain := kernel.Dot(data, own) / max(kernel.Dot(own, own), kernel.Tiny[T]())
		explained += gain * kernel.Dot(data, own)
		kernel.Combine(own, data, own, 1, -gain)
	}
	left := kernel.Dot(residual[bins:], residual)
	return left / (left + explained)
}
