package tiff

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// shaped is the description in which tifffile records an array's shape.
type shaped struct {
	Shape     []int             `json:"shape"`
	Axes      string            `json:"axes,omitempty"`
	Unit      string            `json:"unit,omitempty"`
	Spacing   float64           `json:"spacing,omitempty"`
	Described *array.StoredAxes `json:"recon_axes,omitempty"`
	Truncated bool              `json:"truncated,omitempty"` // only the first page has a directory
}

// applyShaped restores the shape that tifffile recorded, if it fits the pages.
func (s *series) applyShaped(description string) {
	var recorded shaped
	if !strings.HasPrefix(description, "{") {
		return
	}
	_ = json.Unmarshal([]byte(description), &recorded) // users add fields of any type; the rest still decode
	if len(recorded.Shape) == 0 || array.CheckStoredShape(recorded.Shape) != nil {
		return
	}
	perPage := []int{s.height, s.width, s.samples}
	if array.CheckStoredShape(perPage) != nil || grid.Size(recorded.Shape)%grid.Size(perPage) != 0 {
		return
	}
	pages := grid.Size(recorded.Shape) / grid.Size(perPage)
	if pages != len(s.directories) && (!recorded.Truncated || len(s.directories) > 1) {
		return
	}
	s.convention, s.scale = "tifffile", scale{z: max(recorded.Spacing, 0), unit: recorded.Unit}
	s.outer = []int{pages}
	for n := range recorded.Shape {
		if grid.Size(recorded.Shape[:n]) == pages && n <= len(recorded.Shape)-min(s.samples+1, 3) || n == 0 && pages == 1 {
			s.outer = slices.Clone(recorded.Shape[:n])
		}
	}
	if s.samples == 1 {
		s.shape = recorded.Shape
	}
	if len(recorded.Axes) == len(recorded.Shape) {
		s.names, s.described = recorded.Axes[:len(s.outer)], array.Lettered(strings.ToUpper(recorded.Axes))
	}
	if restored := recorded.Described.Restore(len(recorded.Shape)); restored != nil {
		s.described, s.world = restored, recorded.Described.World
	}
	if n := len(s.outer); len(s.described) != len(recorded.Shape) || s.samples > 1 && len(s.described) != n+3 {
		s.described = nil
	} else if s.samples > 1 && s.directories[0].number(tagPlanar, 1) == 2 { // the samples are read last
		s.described = append(slices.Delete(slices.Clone(s.described), n, n+1), s.described[n])
	}
}
