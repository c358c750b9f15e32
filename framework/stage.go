package framework

// Recording is measured data on their way from a file to the data term.
type Recording[T Float] struct {
	Space Space
	// Values may hold NaN where data are missing.
	Values []T
	// Weights multiply each entry's term, and 0 excludes the entry. Nil weights are ones.
	Weights []T
	// Saturated marks the values that say only that the truth is at least as large. It may be nil.
	Saturated []bool
}

// StageType lets pipelines name a step that prepares a recording before the solve, such as a detector's correction.
type StageType[T Float] struct {
	Spec
	// Domains, if not nil, are the only kinds of data that it suits. Data of an UnknownDomain always pass.
	Domains []Domain
	// Estimate, if not nil, is as in OperatorType, but finds ints only once too. The stage is then given each channel or
	// colour by itself.
	Estimate func(args Args[T], data Space) (Args[T], error)
	// Prepare returns a recording of the same shape. It may change the arrays that it is given.
	Prepare func(args Args[T], r Recording[T]) (Recording[T], error)
}
