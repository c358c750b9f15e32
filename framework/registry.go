package framework

// OperatorType lets pipelines name an operator.
type OperatorType[T Float] struct {
	Spec
	// InShape returns the input shape that gives the output space. Nil means that
	// the operator keeps the shape.
	InShape func(args Args[T], out Space) (Shape, error)
	New     func(args Args[T], in Space) (Operator[T], error)
	// Axes, if not nil, describes the axes of the operator's input and output, for the other parts,
	// figures and written files. It is given what is known so far, and returns nil for no change.
	Axes func(args Args[T], in, out Space) (inAxes, outAxes []Axis, err error)
	// Estimate, if not nil, finds the settings that the pipeline leaves to the data, and returns them to replace those arguments.
	// It is called before the others here, if the later operators keep the data's shape. The run reports those that are
	// numbers. Each channel gets its own estimates. Frames and tiles are given them, and it is then called again for any
	// int, which is taken for a size unless it replaces a word.
	Estimate func(args Args[T], data Space) (Args[T], error)
	// Gains, if not nil, says that the operator multiplies entrywise by this array.
	// If it is the last operator, data may be missing where the array is zero.
	Gains func(args Args[T]) Array[T]
	// Measure, if not nil, turns what the instrument recorded into the data that
	// the operator predicts, and may give them weights, such as inverse variances.
	// It is called before InShape, wherever the operator stands in a chain.
	Measure func(args Args[T], recorded Array[T]) (data Array[T], weights []T, err error)
}

// DataType lets pipelines name a data term. Every one also takes weights, which
// are nil or have one entry for each datum.
type DataType[T Float] struct {
	Spec
	// Counts says that the data are counts, from which no offset may be subtracted. An
	// estimated one is given as the parameter "background" instead.
	Counts bool
	// Labels says that the data are a classifier's labels, which predictions are not meant to equal.
	Labels bool
	// Constraint says that the term is one, so that a single penalty needs no weight.
	Constraint bool
	// Estimate, if not nil, finds the settings that the pipeline leaves to the data, as an operator's does. It is given
	// the operator too.
	Estimate func(args Args[T], y Array[T], weights []T) (Args[T], error)
	New      func(args Args[T], y Array[T], weights []T) (DataTerm[T], error)
}

// RegularizerType lets pipelines name a regularizer. Every one also takes
// "transform" and "center", and "lambda" and "weights" unless it is a constraint. The pipeline applies those.
type RegularizerType[T Float] struct {
	Spec
	Constraint bool
	// PiecewiseSmooth says that the result is meant to be so, and is best shown as a picture.
	PiecewiseSmooth bool
	// Weighted, if not nil, says whether "lambda" applies to these arguments.
	// Where it does not, New sets Lambda.
	Weighted func(args Args[T]) bool
	// Candidates, if not nil, returns the names of other types that may suit the operator and the data. A pipeline
	// tries each with its defaults, and takes the one that best predicts the data. New then only stands in for it.
	Candidates func(args Args[T], in Space) []string
	// Estimate, if not nil, finds the settings that the pipeline leaves to the data, as an operator's does.
	Estimate func(args Args[T], in Space) (Args[T], error)
	New      func(args Args[T], in Space) (Regularizer[T], error)
}

// Registry lists the parts that a pipeline may name.
type Registry[T Float] struct {
	Operators    []OperatorType[T]
	DataTerms    []DataType[T]
	Regularizers []RegularizerType[T]
	Stages       []StageType[T]
}
