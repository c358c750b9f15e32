package ct

import (
	"regexp"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
)

// This file reads a table of angles by its header.

var (
	angleName  = regexp.MustCompile(`(?i)angle|theta|tilt|rot|omega|phi|θ|deg|°|(^|[^a-z])rad(ians?)?([^a-z]|$)`)
	radianName = regexp.MustCompile(`(?i)(^|[^a-z])rad(ians?)?([^a-z]|$)`)
	degreeName = regexp.MustCompile(`(?i)(^|[^a-z])deg(rees?)?([^a-z]|$)|°`)
)

// anglesOf returns the angles as they are given, and their unit, which is "" if neither the key nor a header states it.
func anglesOf[T framework.Float](args framework.Args[T]) (angles []T, unit string, err error) {
	given, space := args.Array("angles"), args.Space("angles")
	angles, header := given.Data, space.Axis(0).Name
	if columns := space.Axis(len(given.Shape) - 1).Labels; len(given.Shape) == 2 && given.Shape[0] > 1 && len(columns) > 1 {
		named := slices.DeleteFunc(slices.Clone(columns), func(name string) bool { return !angleName.MatchString(name) })
		if len(named) != 1 {
			return nil, "", framework.BadParam("angles", "its columns are %s; call one of them angle, or pick it as in { path = \"angles.csv\", columns = [1] }", strings.Join(columns, ", "))
		}
		angles, header = nil, named[0]
		for row := range slices.Chunk(given.Data, len(columns)) {
			angles = append(angles, row[slices.Index(columns, header)])
		}
	} else if len(arrays.Squeeze(given.Shape, 1)) > 1 {
		return nil, "", framework.BadParam("angles", "it has shape %v, but must be a single row or column", given.Shape)
	} else if len(columns) == 1 {
		header = columns[0]
	}
	switch {
	case args.Has("angle_unit"):
		unit = args.Text("angle_unit")
	case radianName.MatchString(header):
		unit = "radians"
	case degreeName.MatchString(header):
		unit = "degrees"
	}
	return angles, unit, nil
}
