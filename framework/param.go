package framework

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Kind is the type of a parameter.
type Kind int

// The kinds, with the Args method that returns each.
const (
	Bool    Kind = iota + 1 // Args.Bool
	Int                     // Args.Int
	Number                  // Args.Number; integers are numbers too
	Text                    // Args.Text
	Ints                    // Args.Ints; one integer or a list
	Numbers                 // Args.Numbers; one number or a list
	Values                  // Args.Array; a number, an inline array or a file
	Matrix                  // Args.Matrix; like Values, but a sparse file stays sparse
	Lists                   // Args.Lists; like Values, but inline rows of integers may differ in length
	Sources                 // Args.Sources; one or a list, each a word of Choices or else Values
	Other                   // any TOML value, unchecked, as Args[name]
	Members                 // Args.Members; one or a list, each an operator or a list of them. A plugin cannot have it
)

// String names the kind for people.
func (k Kind) String() string {
	if k < Bool || k > Members {
		return "unknown"
	}
	return [...]string{"boolean", "integer", "number", "text", "integers", "numbers", "array", "matrix", "array or lists", "names or arrays", "value", "operators"}[k-Bool]
}

// Range limits a number to [Min, Max].
type Range struct {
	Min, Max float64
	AboveMin bool // Min itself is excluded
}

// String describes the range, as in "above 0 and at most 500". It is empty for the whole line.
func (r Range) String() string {
	var limits []string
	if r.AboveMin {
		limits = append(limits, fmt.Sprint("above ", r.Min))
	} else if r.Min > -math.MaxFloat64 {
		limits = append(limits, fmt.Sprint("at least ", r.Min))
	}
	if r.Max < math.MaxFloat64 {
		limits = append(limits, "at most "+strconv.FormatFloat(r.Max, 'f', -1, 64))
	}
	return strings.Join(limits, " and ")
}

// Param declares a parameter of a part. Validation and help come from it.
type Param struct {
	Name     string
	Kind     Kind
	Help     string // one line
	Unit     string
	Required bool
	Default  any      // bool, int, float64 or string; nil for none
	Range    *Range   // for numbers and lists of them
	Choices  []string // the values of a Text, or words that may stand for a Number, Numbers, Values or Sources
	// PerChannel says that Numbers may have an entry for each channel, of which a channel that is solved by itself gets its own.
	PerChannel bool
	// Complex says that Values may be complex, which Args.Space then shows. Otherwise such a file is refused.
	Complex bool
	// AlongData says that Values have an entry for each datum or pixel, as a mask has. A file is then matched to the
	// input by its axes' names and directions, and follows the input's crop, bins and order. A Number that has
	// it may also be given as Values.
	AlongData bool
}

// DataUnits is the Unit of Values that are measured as the data are, such as a dark frame. A pipeline gives them the
// input's scale, whether that is counts or fractions of a picture's full scale.
const DataUnits = "data units"

// Spec declares a part.
type Spec struct {
	Name string
	Help string // one line
	// Formula, if not empty, is what the part computes, for reports. In it {v} stands for its
	// argument, and in a data term's {w} for " w" if it has weights, as in "Σ{w} |{v} − y|".
	Formula string
	Params  []Param
	// Outputs are further results, each a key of [output]. The part is then a Producer.
	Outputs []Output
	// LeadingAxes names those that an operator takes first, in its data and in its arrays. A file that names them is
	// transposed so, unless its table gives an order.
	LeadingAxes []string
}

// Output declares a further result of a part.
type Output struct {
	Name, Help string
	Picture    bool
}

// Sparse is a matrix in compressed rows: row i has Value[k] in column Col[k]
// for RowStart[i] ≤ k < RowStart[i+1].
type Sparse[T Float] struct {
	Rows, Cols int
	RowStart   []int
	Col        []int32
	Value      []T
}

// Args holds a part's checked parameters, defaults included. A method returns
// the zero value for a parameter that is absent.
type Args[T Float] map[string]any

func arg[V any, T Float](a Args[T], name string) V {
	v, _ := a[name].(V)
	return v
}

// Has reports whether the parameter was given or has a default.
func (a Args[T]) Has(name string) bool { return a[name] != nil }

// Bool returns a parameter of kind Bool.
func (a Args[T]) Bool(name string) bool { return arg[bool](a, name) }

// Int returns a parameter of kind Int.
func (a Args[T]) Int(name string) int { return arg[int](a, name) }

// Number returns a parameter of kind Number.
func (a Args[T]) Number(name string) float64 { return arg[float64](a, name) }

// Text returns a parameter of kind Text.
func (a Args[T]) Text(name string) string { return arg[string](a, name) }

// Ints returns a parameter of kind Ints.
func (a Args[T]) Ints(name string) []int { return arg[[]int](a, name) }

// Numbers returns a parameter of kind Numbers.
func (a Args[T]) Numbers(name string) []float64 { return arg[[]float64](a, name) }

// Array returns a parameter of kind Values. A single number has shape (1).
func (a Args[T]) Array(name string) Array[T] { return arg[Array[T]](a, name) }

// Space describes a parameter that is an array, with what its file says of its axes. A table's names of columns are the labels of its last axis.
func (a Args[T]) Space(name string) Space {
	if s := arg[Space](a, name+spaceSuffix); s.Shape.Equal(a.Array(name).Shape) {
		return s
	}
	return Space{Shape: a.Array(name).Shape}
}

// SetArray sets a parameter that is an array, and what Space returns for it.
func (a Args[T]) SetArray(name string, array Array[T], space Space) {
	a[name], a[name+spaceSuffix] = array, space
}

const spaceSuffix = "[space]"

// Matrix returns a parameter of kind Matrix: dense, or else sparse.
func (a Args[T]) Matrix(name string) (dense Array[T], sparse *Sparse[T]) {
	return a.Array(name), arg[*Sparse[T]](a, name)
}

// Source is an entry of a parameter of kind Sources: a Word, or else an array.
// A file that holds a sparse matrix stays sparse.
type Source[T Float] struct {
	Word   string
	Array  Array[T]
	Sparse *Sparse[T]
	// Columns has the header of a table, or is nil.
	Columns []string
}

// Sources returns a parameter of kind Sources.
func (a Args[T]) Sources(name string) []Source[T] {
	if word, ok := a[name].(string); ok {
		return []Source[T]{{Word: word}}
	}
	return arg[[]Source[T]](a, name)
}

// Lists returns a parameter of kind Lists: its rows if it was written as a list of
// lists of integers, or else its array.
func (a Args[T]) Lists(name string) (rows [][]int, array Array[T]) {
	return arg[[][]int](a, name), a.Array(name)
}

// Member is an operator of a pipeline, or a chain of them, that has its arguments but no shape yet.
type Member[T Float] interface {
	// Input returns the space from which it makes a given one.
	Input(out Space) (Space, error)
	// New returns it for an input, and the space of its output. It is never nil.
	New(in Space) (Operator[T], Space, error)
}

// Members returns a parameter of kind Members.
func (a Args[T]) Members(name string) []Member[T] { return arg[[]Member[T]](a, name) }

// Keys of Args under which a pipeline gives parts the rest of the problem. A part reads them through the methods of
// Args, and only a test has to set them.
const (
	DataKey       = "[data]"       // func() (Array[T], error)
	OperatorKey   = "[operator]"   // Operator[T]
	SimulationKey = "[simulation]" // bool
	ForwardKey    = "[forward]"    // bool; it tells OperatorType.Axes that the input's axes are known, and not the output's
	FollowedKey   = "[followed]"   // bool
	WarnKey       = "[warn]"       // func(message string)
)

// Data returns the measured data, for a part that is derived from them. They may
// hold NaN where they are excluded, and must not be changed. A simulation has none.
func (a Args[T]) Data() (Array[T], error) {
	if read := arg[func() (Array[T], error)](a, DataKey); read != nil {
		return read()
	}
	return Array[T]{}, errors.New("this setting is derived from the measured data, and there are none here")
}

// Operator returns, to a regularizer without a transform, the data term's
// operator. It is nil for the identity.
func (a Args[T]) Operator() Operator[T] { return arg[Operator[T]](a, OperatorKey) }

// Simulation reports whether an operator that has a Measure step should predict what
// the instrument records, rather than the data that Measure makes of it.
func (a Args[T]) Simulation() bool { return a.Bool(SimulationKey) }

// Followed tells an operator that has a Measure step that a later one, which is no mask, acts on its output. That one
// expects the recording's own samples, so Measure should neither resample nor weight them.
func (a Args[T]) Followed() bool { return a.Bool(FollowedKey) }

// Warn adds a doubt to the run's warnings. It should name the key that mends it.
func (a Args[T]) Warn(format string, args ...any) {
	if warn := arg[func(string)](a, WarnKey); warn != nil {
		warn(fmt.Sprintf(format, args...))
	}
}

// ParamError blames one parameter, so that the message can point at its line.
type ParamError struct {
	Name string
	Err  error
}

// BadParam returns a ParamError.
func BadParam(name, format string, args ...any) error {
	return &ParamError{Name: name, Err: fmt.Errorf(format, args...)}
}

// Error formats the fault as "name: message".
func (e *ParamError) Error() string { return e.Name + ": " + e.Err.Error() }

// Unwrap returns the cause.
func (e *ParamError) Unwrap() error { return e.Err }
