package report

import (
	"io"
	"slices"

	"github.com/recon/recon/internal/present/chart"
)

// WriteFigure draws a field with its axes and colour bar, as PNG. Further ones have the same axes.
func WriteFigure(w io.Writer, f Field, further ...Field) error {
	var beside []chart.Chart
	var rows [][]chart.Chart
	for _, f := range append([]Field{f}, further...) {
		v := f.view(4 * planeSide)
		if v.flat() {
			beside = append(beside, v.planes[0].chart(scaleOf(v.planes...), 2*planeSide))
			continue
		}
		own := v.rows()
		if v.curves != nil {
			own[0][0].Width, own[0][0].Height = 3*planeSide, planeSide
		}
		rows = append(rows, own...)
	}
	if beside != nil {
		rows = append(rows, beside)
	}
	return chart.WritePNG(w, rows)
}

// Sheet shows several results side by side on one scale. It keeps only a small picture of each.
type Sheet struct {
	// Columns is the number of tiles in a row.
	Columns int
	tiles   []tile
}

type tile struct {
	view
	note string
}

const tileSide = 256

// Add appends a result, titled by its name. Of a volume it shows the first projection.
func (s *Sheet) Add(f Field, note string) {
	v := f.view(2 * tileSide)
	if len(v.planes) > 1 {
		v.planes = []plane{v.planes[3]}
	}
	s.tiles = append(s.tiles, tile{v, note})
}

// Skip leaves an empty frame for a result that could not be had.
func (s *Sheet) Skip(name, note string) { s.tiles = append(s.tiles, tile{view{name: name}, note}) }

// Mark puts a word before the title of the i-th tile.
func (s *Sheet) Mark(i int, word string) { s.tiles[i].name = word + ": " + s.tiles[i].name }

// Write draws the sheet as PNG.
func (s *Sheet) Write(w io.Writer) error {
	var planes []plane
	var all chart.Chart
	for _, t := range s.tiles {
		planes, all.Series = append(planes, t.planes...), append(all.Series, t.curves...)
	}
	var scale colorScale
	if planes != nil {
		scale = scaleOf(planes...)
	}
	values, charts := all.Fitted().Y, make([]chart.Chart, len(s.tiles))
	for i, t := range s.tiles {
		c := chart.Chart{Width: tileSide, Height: tileSide}
		if t.planes != nil {
			c = t.planes[0].chart(scale, tileSide)
		} else if t.curves != nil {
			c = chart.Chart{X: t.along.scale(), Y: values, Width: 1.6 * tileSide, Height: 0.7 * tileSide, Series: unnamed(t.curves)}
		}
		c.Title, c.Note = t.name, t.note
		charts[i] = c
	}
	return chart.WritePNG(w, slices.Collect(slices.Chunk(charts, s.Columns)))
}

// unnamed drops the legend, for which a tile has no room.
func unnamed(series []chart.Series) []chart.Series {
	series = slices.Clone(series)
	for i := range series {
		series[i].Name = ""
	}
	return series
}
