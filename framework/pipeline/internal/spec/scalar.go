package spec

import (
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/document"
	"github.com/recon/recon/internal/datafile"
)

// This file lets an operator's number come from a file, as in width = { key = "width", scale = 2 }.

// Scalar is how a Source's values become a parameter's.
type Scalar struct {
	Param framework.Param
	Scale float64
}

var scalarParams = []framework.Param{
	{Name: "path", Kind: framework.Text, Help: "the file; by default the input"},
	{Name: "key", Kind: framework.Text, Required: true, Help: "the variable that holds the number"},
	{Name: "scale", Kind: framework.Number, Default: 1.0, Help: "the factor that gives it the parameter's unit"},
}

// takesScalar reports whether an operator's parameter may be read so.
func takesScalar(p framework.Param) bool {
	return !p.AlongData && slices.Contains([]framework.Kind{framework.Int, framework.Number, framework.Numbers}, p.Kind)
}

// checkOperator is checkSection, but allows for scalars.
func checkOperator(node document.Node, title string, params []framework.Param, skip ...string) (*Section, error) {
	scalars := slices.DeleteFunc(slices.Clone(params), func(p framework.Param) bool {
		return !takesScalar(p) || !node.Child(p.Name).IsTable()
	})
	for _, p := range scalars {
		skip = append(skip, p.Name)
	}
	s, err := checkSection(node, title, params, skip...)
	if err != nil {
		return nil, err
	}
	for _, p := range scalars {
		table, err := checkSection(node.Child(p.Name), p.Name, scalarParams)
		if err != nil {
			return nil, err
		}
		file := &Source{
			Options: datafile.Options{Key: table.Args.Text("key")},
			Scalar:  &Scalar{p, table.Args.Number("scale")},
		}
		if table.Args.Has("path") {
			file.Path = table.Node.Child("path").FilePath()
		}
		s.Args[p.Name] = file
	}
	return s, nil
}

// Value checks the numbers that were read as if the pipeline gave them.
func (s Scalar) Value(numbers []float64) (any, error) {
	const mostNumbers = 64
	most := 1
	if s.Param.Kind == framework.Numbers {
		most = mostNumbers
	}
	if len(numbers) > most {
		return nil, fmt.Errorf("the variable has %d values, but may have at most %d; name another key", len(numbers), most)
	}
	list := make([]any, len(numbers))
	for i, v := range numbers {
		list[i] = s.Scale * v
	}
	if len(list) == 1 {
		return checkValue(document.Node{Value: list[0]}, s.Param)
	}
	return checkValue(document.Node{Value: list}, s.Param)
}

// ReadsInput reports whether any of a section's numbers come from the input's file.
func (s *Section) ReadsInput() bool {
	for _, value := range s.Args {
		if file, ok := value.(*Source); ok && file.Scalar != nil && file.Path == "" {
			return true
		}
	}
	return false
}
