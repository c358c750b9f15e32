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
	// outsideShare of the energy lies in the surround.
	outsideShare = 0.9
	// unexplainedShare of the histograms' energy, beyond their noise, is left. Those captures leave up to 0.04, and
	// simulated ones with one laser spot from 0.07.
	unexplainedShare = 0.06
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
		{near, even, "near face", "lower min_depth, or check time_zero"},
		{far, even, "far face", "raise max_depth, or check time_zero and dark_counts"},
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
