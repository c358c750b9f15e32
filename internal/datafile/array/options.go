package array

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// Options say how to read a file. The zero value detects all that can be detected.
type Options struct {
	Key    string
	Raw    bool   // keep an integer picture's counts
	Format string // overrides detection; "raw" for raw binary
	Axes   string // a letter for each axis
	// Complex accepts a complex array, which is otherwise refused.
	Complex bool
	// FollowLinks lets a file's links lead out of its folder.
	FollowLinks bool
	// Plugins, if not nil, read the formats that recon does not.
	Plugins Plugins
	// SkipChecksums lets a fuzzer's changes reach the code behind them.
	SkipChecksums bool

	DType     string // raw binary
	Shape     []int
	Offset    int64
	ByteOrder string // raw binary and SEG-Y

	SampleFormat              string // overrides a SEG-Y header
	Cube, KeepDead            bool
	InlineByte, CrosslineByte int

	Delimiter, Decimal, Encoding string // text tables
	Header                       string // "yes" or "no"; "" to detect
	SkipRows                     int
	LabelColumns                 []int
	Missing                      string
}

// Plugins reads files through other programs.
type Plugins interface {
	// Open takes the format that the options name, or else one of the given name, or else one that has the first
	// file's extension. It returns nil if there is none. Several files are a series.
	Open(paths []string, format string, opt Options) (*Dataset, error)
}

// OptionDoc declares one of the Options, for pipeline keys, flags and help.
type OptionDoc struct {
	Name    string // the pipeline's key
	Kind    string // "string", "bool", "int" or "ints"
	Help    string
	Choices []string // nil if any value of the kind will do

	formats string // those that it applies to; "" for all
	field   func(*Options) any
}

// OptionDocs declares all the Options.
var OptionDocs = []OptionDoc{
	{"key", "string", "the array to read from a container: its name or path, a FITS HDU's number, or a TIFF's series", nil,
		"", func(o *Options) any { return &o.Key }},
	{"raw", "bool", "keep an integer picture's counts instead of fractions of full scale, and NetCDF's packed values", nil,
		"", func(o *Options) any { return &o.Raw }},
	{"format", "string", `the file's format, where detection is not enough; a plugin's is "PLUGIN/NAME"`,
		[]string{"npy", "npz", "png", "jpeg", "tiff", "segy", "mat", "mtx", "text", "raw", "hdf5", "zarr", "fits", "nifti", "mrc", "cfl", "dt1", "dzt", "rd3"},
		"", func(o *Options) any { return &o.Format }},
	{"axes", "string", `a letter for each axis, as in "TZCYX": time, z, channels, y, x, or S for colour and Q for other`, nil,
		"", func(o *Options) any { return &o.Axes }},
	{"follow_links", "bool", "HDF5: let external links and virtual sources lead into other folders", nil,
		"", func(o *Options) any { return &o.FollowLinks }},
	{"dtype", "string", "raw binary: the type of a value",
		[]string{"bool", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64", "float16", "float32", "float64"},
		"raw", func(o *Options) any { return &o.DType }},
	{"shape", "ints", "raw binary: the size of each axis, slowest first; one may be -1", nil,
		"raw", func(o *Options) any { return &o.Shape }},
	{"offset", "int", "raw binary: bytes to skip at the start", nil,
		"raw", func(o *Options) any { return &o.Offset }},
	{"byte_order", "string", "raw binary (little by default) and SEG-Y (detected by default)", []string{"little", "big"},
		"raw segy", func(o *Options) any { return &o.ByteOrder }},
	{"sample_format", "string", "SEG-Y: the samples' format, where the header names the wrong one",
		[]string{"ibm", "ieee", "float32", "float64", "int8", "int16", "int24", "int32", "int64", "uint8", "uint16", "uint24", "uint32", "uint64"},
		"segy", func(o *Options) any { return &o.SampleFormat }},
	{"cube", "bool", "SEG-Y: arrange the traces by their inline and crossline numbers", nil,
		"segy", func(o *Options) any { return &o.Cube }},
	{"inline_byte", "int", "SEG-Y: where a trace header holds the inline number, counted from 1; by default 189", nil,
		"segy", func(o *Options) any { return &o.InlineByte }},
	{"crossline_byte", "int", "SEG-Y: likewise for the crossline number; by default 193", nil,
		"segy", func(o *Options) any { return &o.CrosslineByte }},
	{"keep_dead", "bool", "SEG-Y: fit the traces that are flagged dead, too", nil,
		"segy", func(o *Options) any { return &o.KeepDead }},
	{"delimiter", "string", `text: what separates cells: one character, "tab" or "space"`, nil,
		"text", func(o *Options) any { return &o.Delimiter }},
	{"decimal", "string", "text: the decimal mark", []string{".", ","},
		"text", func(o *Options) any { return &o.Decimal }},
	{"encoding", "string", "text: the code page of a file that is not Unicode, such as windows-1250", nil,
		"text mtx", func(o *Options) any { return &o.Encoding }},
	{"header", "string", "text: whether the first row names the columns", []string{"yes", "no"},
		"text", func(o *Options) any { return &o.Header }},
	{"skip_rows", "int", "text: lines to skip at the start", nil,
		"text", func(o *Options) any { return &o.SkipRows }},
	{"label_columns", "ints", "text: columns, counted from 0, that are labels even if they hold numbers", nil,
		"text", func(o *Options) any { return &o.LabelColumns }},
	{"missing", "string", "text: a cell that stands for a missing value, such as -9999", nil,
		"text", func(o *Options) any { return &o.Missing }},
}

// Set sets the option that a pipeline calls name to a string, bool, int or []int.
func (o *Options) Set(name string, value any) error {
	at := slices.IndexFunc(OptionDocs, func(doc OptionDoc) bool { return doc.Name == name })
	if at < 0 {
		return fmt.Errorf("there is no file option %q", name)
	}
	doc := OptionDocs[at]
	if err := doc.checkChoice(value); err != nil {
		return err
	}
	if n, ok := value.(int); ok && n < 0 && doc.Kind == "int" {
		return fmt.Errorf("%s is %d; it cannot be negative", name, n)
	}
	if !assign(doc.field(o), value) {
		wanted := map[string]string{"string": "a string", "bool": "true or false", "int": "a whole number", "ints": "a list of whole numbers"}
		return fmt.Errorf("%s must be %s, not %v", name, wanted[doc.Kind], value)
	}
	return nil
}

// Check refuses a value that is not among an option's choices.
func (o *Options) Check() error {
	for _, doc := range OptionDocs {
		if text, ok := doc.field(o).(*string); ok {
			if err := doc.checkChoice(*text); err != nil {
				return err
			}
		}
	}
	return nil
}

// CheckFor refuses an option that the format would ignore.
func (o *Options) CheckFor(format string) error {
	for _, doc := range OptionDocs {
		if doc.formats != "" && !slices.Contains(strings.Fields(doc.formats), format) && !reflect.ValueOf(doc.field(o)).Elem().IsZero() {
			return fmt.Errorf("%s is for %s files, and this one is %s; leave it out, or set format", doc.Name, strings.ReplaceAll(doc.formats, " ", " and "), format)
		}
	}
	return nil
}

func (doc OptionDoc) checkChoice(value any) error {
	text, _ := value.(string)
	if text == "" || doc.Choices == nil || slices.Contains(doc.Choices, text) || doc.Name == "format" && strings.Contains(text, "/") {
		return nil
	}
	return fmt.Errorf(`%s cannot be %q; use one of "%s"`, doc.Name, text, strings.Join(doc.Choices, `", "`))
}

func assign(field, value any) bool {
	if n, ok := value.(int); ok && assignAs[int64](field, int64(n)) {
		return true
	}
	return assignAs[string](field, value) || assignAs[bool](field, value) ||
		assignAs[int](field, value) || assignAs[[]int](field, value)
}

func assignAs[V any](field, value any) bool {
	target, fits := field.(*V)
	typed, is := value.(V)
	if fits && is {
		*target = typed
	}
	return fits && is
}

// Given visits the options that are set, by their keys.
func (o Options) Given(visit func(string, any) bool) {
	for _, doc := range OptionDocs {
		if value := reflect.ValueOf(doc.field(&o)).Elem(); !value.IsZero() && !visit(doc.Name, value.Interface()) {
			return
		}
	}
}
