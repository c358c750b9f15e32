package papers

// The papers leave these open, or give them for their own data's scale.
const (
	// In the graph paper's method, γλ is the RMS of the first guess over this.
	graphStepDivisor = 4

	// ssrLongestStep is in units of 1/‖A‖². The SSR paper's cap of 1 is for unit columns.
	ssrLongestStep = 20

	// swaggerStartSteps is the number of CG steps toward the least-squares start.
	swaggerStartSteps = 100
	// For a constraint, the first step of dual ascent sets λ to this share of ‖A‖², and each later one raises it by at least this factor.
	swaggerFirstLambda, swaggerLeastGrowth = 5e-4, 1.002

	// In SWAGGER's ADMM, ρ is at least this multiple of λ‖S‖, which is twice the penalty's curvature. It is
	// raised by this factor past that, as each change costs a pass.
	swaggerRhoOverForm, swaggerRhoMargin = 4, 1.2
	// swaggerGainInStep tightens a constraint's penalty.
	swaggerGainInStep = 1.005
	// The step in z ends after this many inner steps, or when one moves z by 1e-7 of its length.
	swaggerInnerSteps, swaggerInnerMoveSquared = 100, 1e-14
)
