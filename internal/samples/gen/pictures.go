package main

import (
	"context"
	"image/png"
	"io"
	"path/filepath"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/present/chart"
	"github.com/recon/recon/internal/present/figure"
	"github.com/recon/recon/internal/samples"
	"github.com/recon/recon/internal/system/atomicfile"
)

func writePictures() error {
	for name, key := range map[string]string{"seismic": "picture", "ultrasound": "picture", "nlos-edge": "room", "nlos-confocal": "projections", "rain": "map"} {
		if _, err := run(name, "output."+key+"="+picturePath(name)); err != nil {
			return err
		}
	}
	if err := compare("microscopy", samples.Stack().Data); err != nil {
		return err
	}
	return compare("lensless", samples.Lensless().Data)
}

func picturePath(name string) string { return filepath.Join("docs", "applications", name+".png") }

func run(name string, set ...string) (*pipeline.Result, error) {
	p, err := pipeline.Load(filepath.Join("pipelines", name+".toml"), pipeline.Options{Set: set})
	if err != nil {
		return nil, err
	}
	return p.Run(context.Background(), pipeline.RunOptions{})
}

// compare draws a pipeline's data beside its result.
func compare(name string, data framework.Array[float64]) error {
	result, err := run(name)
	if err != nil {
		return err
	}
	picture := figure.Row(middlePlane("Data", data), middlePlane("Result", result.Array()))
	return atomicfile.Write(picturePath(name), func(w io.Writer) error { return png.Encode(w, picture) })
}

func middlePlane(title string, a framework.Array[float64]) figure.Panel {
	rows, cols := a.Shape[len(a.Shape)-2], a.Shape[len(a.Shape)-1]
	plane := a.Data[len(a.Data)/(rows*cols)/2*rows*cols:][:rows*cols]
	x, y := chart.Axis{Label: "column", To: float64(cols)}, chart.Axis{Label: "row", From: float64(rows)}
	return figure.Panel{Title: title, X: x, Y: y, ToScale: true, Draw: func(p *figure.Plot) {
		peak := kernel.MaxAbs(plane)
		p.Cells(rows, cols, func(row, col int) float64 { return plane[row*cols+col] }, chart.Glow(peak), 0, peak)
	}}
}
