package templates_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/internal/config/templates"
	"github.com/recon/recon/internal/datafile"
)

func TestFillingKeepsHintsAndMarksWhatIsNeeded(t *testing.T) {
	info := datafile.Info{Shape: []int{4, 4}, Constants: map[string]any{
		"na": 1.4, "wavelength": []any{"520 nm", ""}, "kind": "a \"b\"\n[c]", "noise": "key:scan",
	}}
	got, missing := templates.Fill(`path = "FILL IN"
# key = "FILL IN"
na = "FILL IN" # known
wavelength = "FILL IN"
# kind = "FILL IN"
# noise = "FILL IN"
# pinhole = "FILL IN" # a hint
out = "{name}{extension}"
`, `in/a"b.nd2`, info, datafile.Options{})
	want := `path = "in/a\"b.nd2" na = 1.4 # known wavelength = ["520 nm", "FILL IN"] kind = "a \"b\"\n[c]" ` +
		`noise = { key = "scan", path = "in/a\"b.nd2" } # pinhole = # a hint out = "a_b.h5"`
	if got = strings.Join(strings.Fields(got), " "); got != want || !slices.Equal(missing, []string{"wavelength"}) {
		t.Errorf("got %s, which lacks %v", got, missing)
	}
}
