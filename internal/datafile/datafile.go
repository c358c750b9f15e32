// Package datafile reads and writes arrays in the formats that docs/files.md
// describes. Every error names the file.
package datafile

import "github.com/recon/recon/internal/datafile/array"

type (
	// Float is a type that arrays are read into.
	Float = array.Float
	// Options say how to read a file.
	Options = array.Options
	// OptionDoc declares one of the Options.
	OptionDoc = array.OptionDoc
	// Info describes a stored array.
	Info = array.Info
	// Variable is one named entry of a file that can hold several.
	Variable = array.Variable
	// ChoiceError reports that a file needs a key, and lists its variables.
	ChoiceError = array.ChoiceError
	// Sparse is a matrix in compressed sparse row form.
	Sparse = array.Sparse
	// Box is the part of an array that has a first index and a shape.
	Box = array.Box
	// WriteOptions say how to write an array.
	WriteOptions = array.WriteOptions
)

// OptionDocs declares all the Options.
var OptionDocs = array.OptionDocs

// ErrOverflow reports a value that needs float64.
var ErrOverflow = array.ErrOverflow
