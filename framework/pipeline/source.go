package pipeline

import (
	"errors"
	"fmt"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/document"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/prepare"
)

// source is where an array comes from: the pipeline itself, or a file.
type source struct {
	inline framework.Array[float64]
	rows   [][]int
	word   string

	path       string
	options    datafile.Options
	steps      prepare.Steps
	match      *columnMatch
	color      *bool
	background *source
	// autoBackground estimates the offset, in place of a background.
	autoBackground bool
	keepSparse     bool

	// These are set for the input alone.
	isInput, holdsCounts bool
	saturation           any // a float64, "auto" or nil
}

// newSource takes a number, an inline array, a path, or a table with a path and
// the options for reading it.
func newSource(node document.Node, kind framework.Kind) (s *source, err error) {
	s = &source{}
	switch text, isText := node.Value.(string); {
	case isText && text == "":
		return nil, errors.New("it is empty; give a file's path")
	case isText:
		s.path = node.FilePath()
	case node.IsTable():
		table, err := checkSection(node, node.Name(), fileParams())
		if err != nil {
			return nil, err
		}
		s, err = fileSource(table)
		if err != nil {
			return nil, err
		}
		if s.path == "" {
			return nil, fmt.Errorf("the table needs a path, as in %s = { path = \"file.npy\" }", node.Name())
		}
	default:
		if kind == framework.Lists {
			s.rows = integerRows(node.Value)
		}
		if s.rows == nil {
			s.inline, err = inlineArray(node.Value)
		}
	}
	s.keepSparse = kind == framework.Matrix
	return s, err
}

// fileSource takes a table that has been checked against fileParams.
func fileSource(table *section) (*source, error) {
	args, s := table.args, &source{}
	if args.Has("path") {
		s.path = table.node.Child("path").FilePath()
	}
	for _, doc := range datafile.OptionDocs {
		if !args.Has(doc.Name) {
			continue
		}
		if err := s.options.Set(doc.Name, args[doc.Name]); err != nil {
			return nil, table.blameParam(doc.Name, err)
		}
	}
	if color := args.Bool("color"); args.Has("color") {
		s.color = &color
	}
	if channel := args.Int("channel"); args.Has("channel") {
		s.steps.Channel = &channel
	}
	s.background, _ = args["background"].(*source)
	s.autoBackground = args.Text("background") == "auto"
	s.steps.Bin = args.Ints("bin")
	if err := s.setCrop(args["crop"]); err != nil {
		return nil, table.blame(err)
	}
	if err := s.setColumns(table.node.Child("columns")); err != nil {
		return nil, table.blame(err)
	}
	return s, table.blame(s.setTranspose(table.node.Child("transpose")))
}

func (s *source) setCrop(value any) error {
	if value == nil {
		return nil
	}
	rows := integerRows(value)
	if rows == nil {
		rows = integerRows([]any{value}) // a single pair, for the first axis
	}
	for _, row := range rows {
		if len(row) == 2 {
			s.steps.Crop = append(s.steps.Crop, [2]int(row))
		}
	}
	if rows == nil || len(s.steps.Crop) != len(rows) {
		return framework.BadParam("crop", "it must be a [start, stop] pair of whole numbers for each axis, as in [[0, 100], [20, 80]]")
	}
	return nil
}

func (s *source) setTranspose(node document.Node) error {
	if reverse, ok := node.Value.(bool); ok || node.Value == nil {
		s.steps.Transpose = reverse
		return nil
	}
	order := integerRows([]any{node.Value})
	if order == nil {
		return framework.BadParam("transpose", "it is %s, but must be true, false or an order of axes such as [2, 0, 1]", node.Describe())
	}
	s.steps.Axes = order[0]
	return nil
}

// plain reports whether the file's array is used as it is stored.
func (s *source) plain() bool {
	steps := s.steps
	return s.background == nil && !s.autoBackground && s.match == nil && steps.Columns == nil && steps.Channel == nil && steps.Crop == nil && steps.Bin == nil && !steps.Transpose && steps.Axes == nil
}
