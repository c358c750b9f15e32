package diagnose

import (
	"math"
	"strings"
	"testing"

	"github.com/recon/recon/internal/numeric/random"
)

func TestAFlattenedPictureIsToldFromASignal(t *testing.T) {
	picture, signal := make([]float64, 40*56), make([]float64, 40*56)
	for i := range picture {
		if math.Hypot(float64(i/56-18), float64(i%56-30)) < 14 {
			picture[i] = 1
		}
		signal[i] = float64(i * i / 700000 % 3)
	}
	if warning := FlatWarning(picture); !strings.Contains(warning, "shape = [40, 56]") {
		t.Errorf("a picture gets %q", warning)
	}
	if warning := FlatWarning(signal); warning != "" || FlatWarning(random.Normal[float64](1009, 0)) == "" {
		t.Errorf("a signal gets %q, or noise nothing", warning)
	}
}
