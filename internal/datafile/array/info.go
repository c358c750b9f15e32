package array

import (
	"fmt"
	"slices"

	"github.com/recon/recon/internal/numeric/grid"
)

// Info describes a stored array, and holds what a writer carries over to a result.
type Info struct {
	Format   string
	Shape    []int
	DType    string // as stored, by NumPy's name
	Color    bool   // the last axis is a picture's colour axis
	Sparse   bool
	NonZeros int // of a sparse matrix: no fewer than it has once read
	Bits     int // of an integer picture, else 0

	// Complex says that the last axis, which is not the file's own, holds real and imaginary parts.
	Complex bool
	Axes    []Axis // nil, or one for each

	Key       string     // the variable chosen, in a file that names its variables
	Variables []Variable // all of them
	Details   []Detail   // how the file is laid out, for people to read
	Warnings  []string

	Companions []Companion
	// Template names the pipeline that suits the instrument, and Constants are what the file says of it, by the keys
	// that they stand for. Each is as a pipeline would have it, with a list as []any.
	Template  string
	Constants map[string]any
	// GuessedDepth says that the file does not name its first axis, which is taken for one of space.
	GuessedDepth bool

	World  *World // nil unless the file places the array
	Photo  Photo
	Alpha  []uint16 // a picture's opacity, row-major, of 65535; nil if it is opaque
	Labels *Labels
	SEGY   *SEGYHeaders
	Header *Header
	Files  []string // the other files that hold the array
}

// Companion is another array of the file, which its layout gives a meaning, such as a scan's angles.
type Companion struct {
	// Name is that of the parameter that it stands for.
	Name, Key string
	// Path, if not empty, is the pattern of other files that hold it.
	Path string
	// Scale takes its values to that parameter's unit.
	Scale float64
	// Frames says that it has frames like the array's own. Otherwise it has a value for each of those.
	Frames bool
	// Along, if not nil, has instead the array's axis for each of its own, or −1.
	Along []int
}

// Detail is one fact about a file.
type Detail struct{ Name, Value string }

// Labels are the text around the numbers of a table.
type Labels struct {
	Columns []string      // a name for each column of numbers; nil without a header row
	Text    []LabelColumn // from left to right
}

// LabelColumn is a column of a table that holds text.
type LabelColumn struct {
	Name   string
	Before int // the column of numbers that follows it
	Cells  []string
}

// SEGYHeaders tie an array to the headers of the SEG-Y file that it came from.
// Trace headers can outweigh the samples, so they stay in the file until needed.
type SEGYHeaders struct {
	Reopen           Reopener
	BigEndian        bool
	Start, End, Size int64   // where the file's traces start and end, and where the file ends
	Samples          int     // in each of the file's traces
	Interval         float64 // seconds between the file's samples

	Delay     float64 // the time of the file's first sample, in seconds
	TraceSize int64   // in bytes, with its headers

	// Traces has the file's index of each of the array's traces, or −1 where a cube has none. It is nil if the two are the same.
	Traces []int32
	// Dead returns, in order, the array's traces that are flagged dead or absent, as the file was opened.
	Dead func() ([]int, error)
}

// Rank returns the number of the file's own axes.
func (i *Info) Rank() int {
	if i.Complex {
		return len(i.Shape) - 1
	}
	return len(i.Shape)
}

// Warn adds a warning.
func (i *Info) Warn(format string, args ...any) {
	i.Warnings = append(slices.Clip(i.Warnings), fmt.Sprintf(format, args...))
}

// SetConstant adds one, unless it is zero or empty.
func (i *Info) SetConstant(key string, value any) {
	if list, isList := value.([]any); isList && len(list) == 0 || !isList && (value == 0.0 || value == "") {
		return
	}
	if i.Constants == nil {
		i.Constants = map[string]any{}
	}
	i.Constants[key] = value
}

// Note adds a detail.
func (i *Info) Note(name, format string, args ...any) {
	i.Details = append(i.Details, Detail{name, fmt.Sprintf(format, args...)})
}

// Strides returns the row-major distance between neighbours along each axis.
func Strides(shape []int) []int {
	strides := make([]int, len(shape))
	for axis := range shape {
		strides[axis] = grid.Size(shape[axis+1:])
	}
	return strides
}

// SetAlpha keeps a picture's opacity, with a warning, unless it is opaque throughout.
func (i *Info) SetAlpha(alpha []uint16) {
	transparent := 0
	for _, a := range alpha {
		if a != 0xffff {
			transparent++
		}
	}
	if transparent > 0 {
		i.Alpha = alpha
		i.Warn("%d of %d pixels are not opaque; their colours are read as they are, and only a PNG of the same size gets the alpha channel back", transparent, len(alpha))
	}
}

// FitsFloat32 reports whether float32 keeps all the stored values of this type apart.
func (i *Info) FitsFloat32() bool {
	return slices.Contains([]string{"bool", "int8", "uint8", "int16", "uint16", "float16", "float24", "float32", "complex64"}, i.DType)
}
