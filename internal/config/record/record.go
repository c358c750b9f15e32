// Package record is the JSON account of a run, from which it can be run again.
// docs/reports.md describes the format.
package record

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/recon/recon/internal/numeric/arrays"
)

// Format marks a record. Version rises when a key is removed or changes its
// meaning; keys may be added within a version.
const (
	Format  = "recon-run"
	Version = 1
)

// Record describes one run. Its paths are relative to its own folder.
type Record struct {
	Format   string    `json:"format"`
	Version  int       `json:"version"`
	Created  time.Time `json:"created"`
	Recon    Program   `json:"recon"`
	Plugins  []Plugin  `json:"plugins"`
	Source   string    `json:"source"`
	Pipeline Tree      `json:"pipeline"`
	// Frame is the index on the input's first axis, if the run was one frame of a stack.
	Frame    *int     `json:"frame,omitempty"`
	Inputs   []File   `json:"inputs"`
	Outputs  []File   `json:"outputs"`
	Result   Result   `json:"result"`
	Weights  []Weight `json:"weights"`
	Warnings []string `json:"warnings"`
	History  []Check  `json:"history"`
}

// Plugin identifies a plugin's executable.
type Plugin struct {
	Name    string `json:"name"`
	Version string `json:"version"`
	SHA256  string `json:"sha256"`
}

// Result holds a run's figures.
type Result struct {
	Shape []int `json:"shape"`
	// SHA256 is that of the values in their precision, row-major and little-endian.
	SHA256              string   `json:"sha256"`
	Status              string   `json:"status"`
	Converged           bool     `json:"converged"`
	Solver              string   `json:"solver"`
	Precision           string   `json:"precision"`
	Iterations          int      `json:"iterations"`
	Seconds             Number   `json:"seconds"`
	Objective           Number   `json:"objective"`
	Gap                 Number   `json:"gap"`
	Certified           bool     `json:"certified"`
	ResidualRMS         Number   `json:"residual_rms"`
	ResidualCorrelation Number   `json:"residual_correlation"`
	ChiSquare           Number   `json:"chi_square"`
	Quality             *Quality `json:"quality,omitempty"`
}

// Quality compares the result with the ground truth.
type Quality struct {
	PSNR Number `json:"psnr"`
	SSIM Number `json:"ssim"`
	NMSE Number `json:"nmse"`
}

// Weight is an automatic lambda, with the pairs of lambda and score that were tried.
type Weight struct {
	Regularizer int         `json:"regularizer"`
	Type        string      `json:"type"`
	Channel     string      `json:"channel,omitempty"`
	Lambda      Number      `json:"lambda"`
	Criterion   string      `json:"criterion"`
	Reason      string      `json:"reason,omitempty"`
	AtEdge      bool        `json:"at_edge"`
	Curve       [][2]Number `json:"curve"`
}

// Check is the state of the solve at one iteration.
type Check struct {
	Iteration int    `json:"iteration"`
	Objective Number `json:"objective"`
	Gap       Number `json:"gap"`
}

// Number is a figure that JSON holds as null if it is not finite.
type Number float64

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	if !arrays.Finite(float64(n)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON implements json.Unmarshaler. It reads null as NaN.
func (n *Number) UnmarshalJSON(text []byte) error {
	*n = Number(math.NaN())
	return json.Unmarshal(text, (*float64)(n))
}

// Write writes the record as indented JSON.
func (r *Record) Write(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}

// Detect tells a record from a pipeline, as no TOML starts with a brace.
func Detect(text []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(text, "\ufeff \t\r\n"), []byte("{"))
}

// Parse reads a record. With an error it returns the line at fault, or 0.
func Parse(text []byte) (r *Record, line int, err error) {
	var header struct{ Format, Version any }
	if err = json.Unmarshal(text, &header); err == nil {
		switch {
		case header.Format != Format:
			return nil, 0, fmt.Errorf("this JSON is no run record, as it lacks \"format\": %q; a pipeline is written in TOML", Format)
		case header.Version != float64(Version):
			return nil, 0, fmt.Errorf("the record's version is %v, but this recon reads version %d; a later one needs a newer recon", header.Version, Version)
		}
		err = json.Unmarshal(text, &r)
	}
	if err == nil && r.Pipeline == nil {
		err = errors.New(`it has no "pipeline"`)
	}
	if err == nil {
		return r, 0, nil
	}
	offset := int64(-1)
	if fault, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = fault.Offset
	} else if fault, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		offset, err = fault.Offset, fmt.Errorf("%q cannot be a %s", fault.Field, fault.Value)
	}
	if offset >= 0 {
		line = 1 + bytes.Count(text[:min(offset, int64(len(text)))], []byte("\n"))
	}
	return nil, line, fmt.Errorf("the run record is damaged: %w; restore it, or run the pipeline that it came from", err)
}
