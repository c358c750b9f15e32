// Package chart describes plots and false-colour pictures, and has gonum/plot draw them as SVG or PNG.
package chart

import (
	"image"
	"image/color"
)

// Point is a position, in the units of a chart's axes.
type Point struct{ X, Y float64 }

// Chart is one framed plot.
type Chart struct {
	Title, Note string
	X, Y        Axis
	// Width and Height are the frame's, in CSS pixels.
	Width, Height float64
	// Image, if not nil, fills the frame, and Bar says what its colours mean.
	Image  image.Image
	Bar    Bar
	Series []Series
}

// Bar is a colour bar.
type Bar struct {
	Axis
	Colors Colormap
}

// Series is a curve. A point that is not finite on the axes breaks it.
type Series struct {
	Name   string // for the legend; may be empty
	Color  color.RGBA
	Points []Point
	Width  float64 // of the line; 0 for none
	Radius float64 // of a dot at each point; 0 for none
	Filled bool    // as a polygon
}
