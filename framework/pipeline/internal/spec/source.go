package spec

import (
	"errors"
	"fmt"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/document"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/prepare"
)

// Source is where an array comes from: the pipeline itself, or a file.
type Source struct {
	Inline framework.Array[float64]
	Rows   [][]int
	Word   string

	Path       string
	Options    datafile.Options
	Steps      prepare.Steps
	Match      *columnMatch
	Color      *bool
	Background *Source
	// AutoBackground estimates the offset, in place of a background.
	AutoBackground bool
	KeepSparse     bool
	// InDataUnits and AlongData are as its parameter declares, and LeadingAxes as its part does.
	InDataUnits, AlongData bool
	LeadingAxes            []string
	// SaysRaw and SaysOrder say that its table has the key raw, and the key transpose.
	SaysRaw, SaysOrder bool

	// Scalar is nil unless it stands for a number. It is then in the input's file if it has no Path.
	Scalar *Scalar

	// These are set for measured data alone.
	IsInput, IgnoresMissing bool
}

// newSource takes a number, an inline array, a path, or a table with a path and
// the options for reading it.
func newSource(node document.Node, kind framework.Kind) (s *Source, err error) {
	s = &Source{}
	switch text, isText := node.Value.(string); {
	case isText && text == "":
		return nil, errors.New("it is empty; give a file's path")
	case isText:
		s.Path = node.FilePath()
	case node.IsTable():
		table, err := checkSection(node, node.Name(), fileParams())
		if err != nil {
			return nil, err
		}
		s, err = fileSource(table)
		if err != nil {
			return nil, err
		}
		if s.Path == "" {
			return nil, fmt.Errorf("the table needs a path, as in %s = { path = \"file.npy\" }", node.Name())
		}
	default:
		if kind == framework.Lists {
			s.Rows = integerRows(node.Value)
		}
		if s.Rows == nil {
			s.Inline, err = inlineArray(node.Value)
		}
	}
	s.KeepSparse = kind == framework.Matrix
	return s, err
}

// fileSource takes a table that has been checked against fileParams.
func fileSource(table *Section) (*Source, error) {
	args, s := table.Args, &Source{}
	if args.Has("path") {
		s.Path = table.Node.Child("path").FilePath()
	}
	for _, doc := range datafile.OptionDocs {
		if !args.Has(doc.Name) {
			continue
		}
		if err := s.Options.Set(doc.Name, args[doc.Name]); err != nil {
			return nil, table.BlameParam(doc.Name, err)
		}
	}
	if color := args.Bool("color"); args.Has("color") {
		s.Color = &color
	}
	if channel := args.Int("channel"); args.Has("channel") {
		s.Steps.Channel = &channel
	}
	s.SaysRaw, s.SaysOrder = args.Has("raw"), args.Has("transpose")
	s.Background, _ = args["background"].(*Source)
	s.AutoBackground = args.Text("background") == "auto"
	s.Steps.Bin = args.Ints("bin")
	if err := s.setCrop(args["crop"]); err != nil {
		return nil, table.Blame(err)
	}
	if err := s.setColumns(table.Node.Child("columns")); err != nil {
		return nil, table.Blame(err)
	}
	return s, table.Blame(s.setTranspose(table.Node.Child("transpose")))
}

func (s *Source) setCrop(value any) error {
	if value == nil {
		return nil
	}
	rows := integerRows(value)
	if rows == nil {
		rows = integerRows([]any{value}) // a single pair, for the first axis
	}
	for _, row := range rows {
		if len(row) == 2 {
			s.Steps.Crop = append(s.Steps.Crop, [2]int(row))
		}
	}
	if rows == nil || len(s.Steps.Crop) != len(rows) {
		return framework.BadParam("crop", "it must be a [start, stop] pair of whole numbers for each axis, as in [[0, 100], [20, 80]]")
	}
	return nil
}

func (s *Source) setTranspose(node document.Node) error {
	if reverse, ok := node.Value.(bool); ok || node.Value == nil {
		s.Steps.Transpose = reverse
		return nil
	}
	order := integerRows([]any{node.Value})
	if order == nil {
		return framework.BadParam("transpose", "it is %s, but must be true, false or an order of axes such as [2, 0, 1]", node.Describe())
	}
	s.Steps.Axes = order[0]
	return nil
}

// Plain reports whether the file's array is used as it is stored.
func (s *Source) Plain() bool {
	return s.Background == nil && !s.AutoBackground && s.Match == nil && s.Steps.IsZero()
}

// columnMatch picks the columns at which a variable of the file equals another, or a number.
type columnMatch struct {
	Where  string
	Equals any
}

func (s *Source) setColumns(node document.Node) error {
	if node.Value == nil {
		return nil
	}
	if node.IsTable() {
		where, _ := node.Child("where").Value.(string)
		equals := node.Child("equals").Value
		name, _ := equals.(string)
		if _, isNumber := AsNumber(equals); where != "" && (name != "" || isNumber) && len(node.Keys()) == 2 {
			s.Match = &columnMatch{where, equals}
			return nil
		}
	}
	for _, list := range []any{node.Value, []any{node.Value}} {
		if rows := integerRows([]any{list}); rows != nil && len(rows[0]) > 0 {
			s.Steps.Columns = rows[0]
			return nil
		}
	}
	return framework.BadParam("columns", `it must be whole numbers, as in [0, 2], or name variables of the file, as in { where = "tx", equals = "rx" }`)
}
