package pipeline

import (
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/quality"
)

// Quality compares a result with the ground truth. The peak of PSNR and SSIM is
// full scale for a picture, 1 for other values within [0, 1], and else the truth's range. Of complex values the magnitudes are compared.
type Quality struct {
	PSNR float64 // in dB
	SSIM float64
	NMSE float64 // ‖x − truth‖² / ‖truth‖²
}

type groundTruth struct {
	values         []float64
	space, written framework.Space // of those, and of the result
	peak           float64
}

// readTruth reads an array of the result's shape, or of the whole unknown's, of which it takes the visible part.
func readTruth(l *load.Ledger, p *spec.Pipeline, path string, written, unknown framework.Space, visible func([]float64) []float64) (*groundTruth, error) {
	if path == "" {
		return nil, nil
	}
	fail := func(err error) (*groundTruth, error) {
		return nil, &framework.InputError{Err: fmt.Errorf("--truth: %w", err)}
	}
	file, err := l.Open(&spec.Source{Path: path, Options: datafile.Options{Raw: p.Input.Options.Raw, Complex: true}})
	if err != nil {
		return fail(err)
	}
	defer file.Close()
	t := &groundTruth{space: written.Real(), written: written, peak: 1}
	matches := func(shape framework.Shape) bool {
		return arrays.Squeeze(file.Space().Real().Shape, 1).Equal(arrays.Squeeze(shape, 1))
	}
	if !matches(t.space.Shape) && (unknown.IsComplex() || !matches(unknown.Shape)) {
		return fail(fmt.Errorf("%s has shape %v, but the result has shape %v", path, file.Space().Shape, t.space.Shape))
	}
	a, err := load.ReadFile[float64](l, file)
	if err != nil {
		return fail(err)
	}
	if err := arrays.CheckFinite(a); err != nil {
		return fail(fmt.Errorf("%s: %w", path, err))
	}
	t.values, _ = arrays.AsReal(a.Data, file.Space())
	if !matches(t.space.Shape) {
		t.values = visible(t.values)
	}
	switch lo, hi := slices.Min(t.values), slices.Max(t.values); {
	case file.Info.Bits > 0 && file.Options.Raw:
		t.peak = math.Exp2(float64(file.Info.Bits)) - 1
	case (lo < 0 || hi > 1) && hi > lo:
		t.peak = hi - lo
	}
	return t, nil
}

func (t *groundTruth) compare(x []float64) *Quality {
	x, _ = arrays.AsReal(x, t.written)
	return &Quality{PSNR: quality.PSNR(x, t.values, t.peak), SSIM: quality.SSIM(x, t.values, t.space, t.peak), NMSE: quality.NMSE(x, t.values)}
}
