package model

// These decide between methods that can all take a problem. The ratios of times are from
// "go test ./framework/solvers -run NONE -bench Thresholds" on the machine of docs/performance.md.
const (
	// ActiveSetFrom is the least λ for the active-set method, as a share of ‖A‖·rms(y). A weaker λ leaves more entries
	// active, and the factorisations cost more. Under a blur, a dense scene takes up to 60 times ADMM's time at a seventh of this.
	ActiveSetFrom = 0.07
	// SignedActiveSetFrom is that for a kernel with negative taps, such as a seismic wavelet, where bench/choice finds the method quicker down to twice this.
	SignedActiveSetFrom = 0.001

	// DenoisingUpTo is the largest λ for TV denoising, as a multiple of the RMS of the data's gradient. Its steps are
	// local, so it needs more as λ grows. It takes 0.76 of ADMM's time at a quarter of this, 1.3 here, and 0.8 at four times.
	DenoisingUpTo = 4
	// DenoisingFrom is the fewest unknowns for TV denoising. Below it either method takes under a millisecond.
	DenoisingFrom = 1 << 12

	// FISTAConditionUpTo is the largest ratio of smoothness to strong convexity at which FISTA takes a blur that ADMM cannot invert
	// exactly. It takes 0.56 of the primal-dual method's time at a quarter of this, 0.93 here, and 1.15 at four times.
	FISTAConditionUpTo = 150

	// DenseUpTo is the most unknowns for which ADMM factors KᵀK. A factorisation then takes
	// n³/3 = 7·10⁷ operations, as much as a hundred of the steps that use it.
	DenseUpTo = 600

	// LucyUpTo is the largest share of counts above zero for Richardson-Lucy. In darker scenes the curvature y/u² varies
	// too much for ADMM's one metric. Richardson-Lucy takes 0.09 of ADMM's time at this share, and 2.8 times it at 0.99.
	LucyUpTo = 0.8

	// FrugalFrom is the number of unknowns from which a method saves memory where it can. An array then takes 32 MB in float32.
	FrugalFrom = 1 << 23

	// Coordinate descent stores the operator's columns: at most MostColumns, whose products then take 128 MB, and
	// MostEntries, which take 256 MB. A matrix-free operator is applied once for each column, so it gets MostProbed entries.
	MostColumns = 4096
	MostEntries = 1 << 25
	MostProbed  = 1 << 20
)
