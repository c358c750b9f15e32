package diagnose

import (
	"fmt"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

const (
	// A picture has at least this many rows and columns.
	fewestLines = 8
	// Entries a row apart differ by less than this share of those half a row apart, in mean square. So do neighbours in
	// a signal, against entries far apart.
	rowShare, neighbourShare = 0.6, 0.2
)

// FlatWarning is for a result of one axis whose shape nobody has stated, under a penalty that compares neighbours. It
// speaks unless the result is plainly a signal.
func FlatWarning[T framework.Float](x []T) string {
	n := len(x)
	apart := func(lag int) float64 { return kernel.SquaredDistance(x[lag:], x[:n-lag]) / float64(n-lag) }
	width, least := 0, math.Inf(1)
	for w := fewestLines; w <= n/fewestLines; w++ {
		if n%w == 0 && apart(w) < min(least, rowShare*apart(w/2)) {
			width, least = w, apart(w)
		}
	}
	const advice = "the unknown is taken for a signal of %d values, so its penalty acts along one axis only; %s in [unknown], or shape = [%[1]d] if it is a signal"
	switch {
	case width > 0:
		return fmt.Sprintf(advice, n, fmt.Sprintf("it looks like a picture, so say shape = [%d, %d]", n/width, width))
	case n >= fewestLines*fewestLines && apart(1) > neighbourShare*apart(n/4):
		return fmt.Sprintf(advice, n, "give a picture's shape")
	}
	return ""
}
