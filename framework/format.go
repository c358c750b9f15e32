package framework

// FormatType lets a plugin read a file format.
type FormatType struct {
	Name string
	Help string // one line
	// Extensions are those of its files, in lower case and with their dot.
	Extensions []string
	// Series says that the files of a folder or a pattern make one array, which Open arranges. Otherwise it gets one path.
	Series bool
	// Open describes the array that a key names, or with an empty key the usual one. A ParamError, or any other
	// error, is shown to the user as the file's fault.
	Open func(paths []string, key string) (StoredArray, error)
}

// StoredArray is an array in an open file.
type StoredArray struct {
	// Space has no shape if the key does not pick one array. Keys is then shown to the user.
	Space Space
	// DType is that of the stored values, by NumPy's name; by default float64.
	DType string
	// Key names this array, and Keys lists all that the file has, if there is a choice.
	Key  string
	Keys []StoredKey
	// Directions places the array in the world. It has a unit vector along the world's x, y and z for each axis of
	// space, by its name. An entry lies at Shift + Σ (Origin + index·Step)·direction. It is nil if the file has no world.
	Directions map[string][3]float64
	Shift      [3]float64
	// Template names the pipeline that suits the file: one of recon's, or of the plugin's own. Constants has the values
	// that fill it in, by their keys. Each is a bool, a number, a string, or a list of those as []any.
	// The string "key:NAME" stands for another array of the same file.
	Template  string
	Constants map[string]any
	Warnings  []string
	// Read sets dst to the values in a box, in row-major order.
	Read func(dst []float64, start []int, shape Shape) error
	// Close, if not nil, releases the file.
	Close func()
}

// StoredKey is one of the arrays in a file.
type StoredKey struct {
	Name  string
	Shape Shape
}

// Template is a pipeline that "recon init --from" fills in for a file.
type Template struct {
	Name string
	// Text is TOML. Each line that sets a key to "FILL IN" gets the file's constant of that name, and {name} becomes the
	// file's name without its extension.
	Text string
}
