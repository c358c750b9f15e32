package framework

import "image"

// Solution is what a solve leaves for a part to make its products from.
type Solution[T Float] struct {
	X Array[T] // the whole unknown
	// Data and Weights are as the data term has them; nil weights are ones.
	Data    Array[T]
	Weights []T
	// Predicted is what X makes of those data. Only Traits.Doubts gets it.
	Predicted []T
	// Latent holds the part's own latent variables, if it has any.
	Latent []T
}

// Product is a further result of a part: a picture, or else an array.
type Product struct {
	Picture image.Image // written as PNG
	Array   Array[float64]
	Columns []string // names that make a 2-D array a table
	// Places is the number of a table's first columns that are indices of the result, one for each of its axes. A pipeline
	// then adds the sky's coordinates, if the input has them.
	Places int
	// Complex says that the array's last axis holds real and imaginary parts.
	Complex bool
}

// Producer is an operator or penalty whose Spec declares Outputs.
type Producer[T Float] interface {
	// Produce makes the output of the given name.
	Produce(name string, solved Solution[T]) (Product, error)
}

// Selective is a Producer that, with some settings, cannot make every output that its Spec declares.
type Selective interface {
	// Offers says, before a solve, why an output cannot be made, or returns nil.
	Offers(name string) error
}
