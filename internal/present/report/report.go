// Package report shows a run: as a page that works offline, as a PNG figure, or
// beside others on a contact sheet. What it writes stays small however large the arrays are.
package report

import (
	"crypto/sha256"
	_ "embed" // for the page
	"encoding/base64"
	"html/template"
	"io"
	"math"

	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/present/chart"
)

// Run is what a page shows.
type Run struct {
	Title, Subtitle string
	// Status is in a word or two, and Settled says whether that is good news.
	Status   string
	Settled  bool
	Figures  []Fact
	Warnings []string

	// Predicted and Residual have the axes of Data.
	Data, Predicted, Residual, Result Field
	// Standard, if not nil, is what the field's usual method makes of the data. It has the axes of Result.
	Standard *Field
	// Further are other aspects of the result, such as its phase.
	Further []Field

	// Excluded says that some data have no weight.
	Excluded bool
	// Pictures are those that the pipeline's parts drew.
	Pictures []Drawing

	Formula string
	Terms   []Term

	History   []solvers.Progress
	Tolerance float64
	Certified bool
	Weights   []solvers.Weight

	Provenance []Fact
	// Pipeline is the resolved pipeline, in TOML.
	Pipeline string
}

// Fact is a named value.
type Fact struct{ Name, Value string }

// Drawing is a finished PNG file.
type Drawing struct {
	Caption string
	PNG     []byte
}

// URL returns the picture for an img element.
func (d Drawing) URL() template.URL {
	return template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(d.PNG))
}

// Term explains a symbol of the formula.
type Term struct{ Symbol, Meaning, Settings string }

var (
	//go:embed page.html
	pageTemplate string
	//go:embed page.css
	pageStyle string
	//go:embed page.js
	pageScript string
)

type page struct {
	*Run
	Slider       *slider
	Comparison   [][]chart.Chart
	Arrays       [][]chart.Chart
	Curves       []chart.Chart
	Style        template.CSS
	Script       template.JS
	ScriptDigest string
}

// WriteHTML writes the page.
func (r *Run) WriteHTML(w io.Writer) error {
	// SVG escapes its own text.
	svg := func(c chart.Chart) template.HTML { return template.HTML(c.SVG()) }
	t, err := template.New("page").Funcs(template.FuncMap{"svg": svg}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	digest := sha256.Sum256([]byte(pageScript))
	p := page{
		Run: r, Slider: r.slider(), Comparison: r.comparison(),
		Arrays: append(r.arrayRows(), r.traceRows()...), Curves: r.convergenceCharts(),
		Style: template.CSS(pageStyle), Script: template.JS(pageScript), ScriptDigest: base64.StdEncoding.EncodeToString(digest[:]),
	}
	for _, weight := range r.Weights {
		if weight.Curve != nil {
			p.Curves = append(p.Curves, weightChart(weight))
		}
	}
	return t.Execute(w, p)
}

// slider lays the data over the result.
type slider struct {
	Before, After template.URL
	Width, Height int
	Blocky        bool
}

// slider returns nil unless the data and the result are pictures of one frame.
func (r *Run) slider() *slider {
	const side, pixels = 640, 1024
	if r.Data.Kind != Picture || r.Result.Kind != Picture || len(r.Data.dimensions()) != 2 || len(r.Result.dimensions()) != 2 {
		return nil
	}
	data, result := r.Data.view(pixels), r.Result.view(pixels)
	if !data.flat() || !result.flat() {
		return nil
	}
	a, b := data.planes[0], result.planes[0]
	if math.Abs(a.aspect()/b.aspect()-1) > 0.02 {
		return nil
	}
	before, after := commonScales(a, b)
	s := &slider{
		Before: template.URL(chart.DataURL(a.image(before))), After: template.URL(chart.DataURL(b.image(after))),
		Width: int(side / max(b.aspect(), 1)), Height: int(side * min(b.aspect(), 1)),
	}
	s.Blocky = 2*a.cols <= s.Width && b.cols <= s.Width
	return s
}
