package pipeline

import (
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/quality"
)

// Quality compares a result with the ground truth. The peak of PSNR and SSIM is
// full scale for a picture, 1 for other values within [0, 1], and else the truth's range.
type Quality struct {
	PSNR float64 // in dB
	SSIM float64
	NMSE float64 // ‖x − truth‖² / ‖truth‖²
}

type groundTruth struct {
	values []float64
	space  framework.Space
	peak   float64
}

// readTruth reads an array of the result's shape, or of the whole unknown's.
func (b *builder[T]) readTruth(path string, s *setup[T]) (*groundTruth, error) {
	if path == "" {
		return nil, nil
	}
	fail := func(err error) (*groundTruth, error) {
		return nil, &framework.InputError{Err: fmt.Errorf("--truth: %w", err)}
	}
	file, err := b.open(&source{path: path, options: datafile.Options{Raw: b.input.options.Raw}})
	if err != nil {
		return fail(err)
	}
	defer file.close()
	t := &groundTruth{space: s.written(), peak: 1}
	matches := func(shape framework.Shape) bool {
		return arrays.Squeeze(file.info.Shape, 1).Equal(arrays.Squeeze(shape, 1))
	}
	if !matches(t.space.Shape) && !matches(s.unknown.Shape) {
		return fail(fmt.Errorf("%s has shape %v, but the result has shape %v", path, file.space().Shape, t.space.Shape))
	}
	a, err := readFile[float64](b.ledger, file)
	if err != nil {
		return fail(err)
	}
	if err := arrays.CheckFinite(a); err != nil {
		return fail(fmt.Errorf("%s: %w", path, err))
	}
	t.values = a.Data
	if !matches(t.space.Shape) {
		t.values = visible(s, a.Data)
	}
	switch lo, hi := slices.Min(t.values), slices.Max(t.values); {
	case file.info.Bits > 0 && file.options.Raw:
		t.peak = math.Exp2(float64(file.info.Bits)) - 1
	case (lo < 0 || hi > 1) && hi > lo:
		t.peak = hi - lo
	}
	return t, nil
}

func (t *groundTruth) compare(x []float64) *Quality {
	return &Quality{PSNR: quality.PSNR(x, t.values, t.peak), SSIM: quality.SSIM(x, t.values, t.space, t.peak), NMSE: quality.NMSE(x, t.values)}
}
