package diagnose

import (
	"fmt"
	"regexp"

	"github.com/recon/recon/framework"
)

// positionName matches the headers under which people write where or when a row was measured.
var positionName = regexp.MustCompile(`(?i)^\s*(t|x|z|time|times|timestamp|seconds?|sample|index|frame|n|no|id|depth|distance|position|` +
	`wavelength|wavenumber|frequency|freq|energy|angle|year|day|hour)($|[^a-z])`)

// PositionsWarning is empty unless a table's first column has such a name, and only rises or only falls.
func PositionsWarning[T framework.Float](table Data[T], header string) string {
	var rises, falls int
	for i, width := table.Shape[1], table.Shape[1]; i < len(table.Values); i += width {
		if step := table.Values[i] - table.Values[i-width]; step > 0 {
			rises++
		} else if step < 0 {
			falls++
		}
	}
	if !positionName.MatchString(header) || max(rises, falls) < 2 || min(rises, falls) > 0 {
		return ""
	}
	return fmt.Sprintf("the column %.40q looks like the rows' times or positions, but is reconstructed with the others; "+
		"say label_columns = [0] in [input], or label_columns = [] if it is data", header)
}
