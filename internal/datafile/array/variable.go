package array

import (
	"fmt"
	"strings"

	"github.com/recon/recon/internal/numeric/grid"
)

// Variable is one named entry of a file that can hold several.
type Variable struct {
	Name    string
	Shape   []int
	DType   string
	Sparse  bool
	AsPairs bool   // whether a complex one can be opened, as pairs of real values
	Alias   string // another name that a key may give; may be empty
	Unread  string // why it cannot be read as an array, as in "is complex"; "" if it can
}

// IsComplex is the reason given for complex variables.
const IsComplex = "is complex, but only real values are taken here; save its real part or its magnitude, or keep complex data in .npy, .mat, .h5 or .cfl"

// IsEmpty is the reason given for variables with no values.
const IsEmpty = "is empty"

// ChoiceError reports that a file needs a key to say which variable is meant.
type ChoiceError struct {
	Format    string
	Variables []Variable
	problem   string
}

// Error states the problem and lists the variables.
func (e *ChoiceError) Error() string {
	const mostListed = 40
	var text strings.Builder
	text.WriteString(e.problem)
	for i, v := range e.Variables {
		if i == mostListed {
			fmt.Fprintf(&text, "\n  and %d more, which recon info lists", len(e.Variables)-i)
			break
		}
		fmt.Fprintf(&text, "\n  %s  %s %s", v.Name, grid.Format(v.Shape), v.DType)
		if v.Alias != "" {
			fmt.Fprintf(&text, "  (%s)", v.Alias)
		}
	}
	return text.String()
}

// Choose returns the index of the variable called key or, without a key, of the only numeric one.
func Choose(format string, variables []Variable, key string) (int, error) {
	var matches []int
	for i, v := range variables {
		// A complex variable is numeric: passing it over would pick some other array silently.
		if key == "" && (v.Unread == "" || v.Unread == IsComplex) || key != "" && (v.Name == key || strings.EqualFold(v.Alias, key)) {
			matches = append(matches, i)
		}
	}
	choice := &ChoiceError{Format: format, Variables: variables}
	switch {
	case len(variables) == 0:
		return 0, fmt.Errorf("the %s file holds no variables", format)
	case len(matches) == 0 && key != "":
		choice.problem = fmt.Sprintf("there is no array called %q; set key to one of:", key)
	case len(matches) == 0:
		choice.problem = "no variable is a numeric array; the file holds:"
	case len(matches) > 1 && key == "":
		choice.problem = "the file holds several arrays; set key to one of:"
	default:
		last := matches[len(matches)-1] // an appended variable replaces an earlier one
		if v := variables[last]; v.Unread != "" && !v.AsPairs {
			return 0, fmt.Errorf("variable %q %s", v.Name, v.Unread)
		}
		return last, nil
	}
	return 0, choice
}
