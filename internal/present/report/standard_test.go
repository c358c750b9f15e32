package report

import (
	"strings"
	"testing"
)

func TestPicturesAreComparedLargeAndOnTheResultsScale(t *testing.T) {
	ramp := func(gain float64) Field {
		return field(Picture, func(i int) float64 { return gain * float64(i) }, 40, 40)
	}
	for gain, top := range map[float64]float64{2: 1599, 0.5: 1599, 0.25: 1599.0 / 4} {
		rows := (&Run{Standard: new(ramp(gain)), Result: ramp(1)}).comparison()
		if len(rows) != 1 || rows[0][0].Bar.To != top || rows[0][1].Bar.To != 1599 || rows[0][0].Width <= planeSide {
			t.Errorf("a gain of %v gave a bar up to %v, want %v", gain, rows[0][0].Bar.To, top)
		}
	}
	if rows := (&Run{Result: ramp(1)}).comparison(); rows != nil {
		t.Errorf("without a standard image there are %d rows", len(rows))
	}
}

func TestVolumesAreComparedAtTheResultsSlice(t *testing.T) {
	rows := (&Run{Standard: new(field(Generic, spike(0), 9, 10, 11)), Result: field(Generic, spike(7*110), 9, 10, 11)}).comparison()
	if len(rows) != 2 || rows[0][0].Title != "F: a 7" || rows[0][1].Title != "F: a 7" || !strings.Contains(rows[1][0].Title, "peak along a") {
		t.Errorf("got %d rows, the first of %q and %q", len(rows), rows[0][0].Title, rows[0][1].Title)
	}
}

func TestABrightStarDoesNotSetTheComparisonsScale(t *testing.T) {
	sky := field(Picture, func(i int) float64 { return float64(1+i%5) - 1000*spike(77)(i) }, 40, 40)
	if row := (&Run{Standard: &sky, Result: sky}).comparison()[0]; row[0].Bar.To != 5 || row[1].Bar.To != 5 {
		t.Errorf("the bars end at %v and %v", row[0].Bar.To, row[1].Bar.To)
	}
}
