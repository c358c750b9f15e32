package framework

// OperatorType lets pipelines name an operator.
type OperatorType[T Float] struct {
	Spec
	// InShape returns the input shape that gives the output space. Nil means that
	// the operator keeps the shape.
	InShape func(args Args[T], out Space) (Shape, error)
	New     func(args Args[T], in Space) (Operator[T], error)
	// Gains, if not nil, says that the operator multiplies entrywise by this array.
	// If it is the last operator, data may be missing where the array is zero.
	Gains func(args Args[T]) Array[T]
	// Measure, if not nil, turns what the instrument recorded into the data that
	// the operator predicts, and may give them weights, such as inverse variances.
	// It is called for the last operator only, before InShape.
	Measure func(args Args[T], recorded Array[T]) (data Array[T], weights []T, err error)
}

// DataType lets pipelines name a data term. Every one also takes weights, which
// are nil or have one entry for each datum.
type DataType[T Float] struct {
	Spec
	New func(args Args[T], y Array[T], weights []T) (DataTerm[T], error)
}

// RegularizerType lets pipelines name a regularizer. Every one also takes
// "transform", and "lambda" unless it is a constraint; the pipeline applies both.
type RegularizerType[T Float] struct {
	Spec
	Constraint bool
	// Weighted, if not nil, says whether "lambda" applies to these arguments.
	// Where it does not, New sets Lambda.
	Weighted func(args Args[T]) bool
	New      func(args Args[T], in Space) (Regularizer[T], error)
}

// Registry lists the parts that a pipeline may name.
type Registry[T Float] struct {
	Operators    []OperatorType[T]
	DataTerms    []DataType[T]
	Regularizers []RegularizerType[T]
}
