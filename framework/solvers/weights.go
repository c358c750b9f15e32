package solvers

// Weight is an automatically chosen lambda, and the search that found it.
type Weight struct {
	// Regularizer is the index in the problem, and Name that regularizer's.
	Regularizer int
	Name        string
	Lambda      float64
	// Criterion says what the scores are: "gcv" is least at the best lambda, and
	// "discrepancy" is the misfit over the noise's, which is 1 there.
	Criterion string
	// Curve holds the values tried, in rising order.
	Curve []Trial
	// AtEdge says that the best value is the last one that the search reached.
	AtEdge bool
}

// Trial is a lambda and its score.
type Trial struct{ Lambda, Score float64 }
