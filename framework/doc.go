// Package framework holds the contracts of recon. A Problem is
//
//	minimise data(A x, y) + Σ λᵢ Rᵢ(Bᵢ x)
//
// where A and each Bᵢ are Operators, and the data term and each Rᵢ are Functions.
//
// # What a newcomer needs
//
//   - [Operator] is a linear map with its adjoint, and [CheckAdjoint] tests one. [Chain] composes them.
//   - [Function] is a penalty's value. Most penalties are also [Proximal], or else a [Denoiser].
//   - [Problem] holds an operator, a [DataTerm] and [Regularizer]s, for package solvers.
//   - [OperatorType], [RegularizerType] and [StageType] let a pipeline name a part. Each declares its keys in a
//     [Spec], is given their values as [Args] and its input as a [Space], and refuses one with [BadParam].
//
// Arrays are flat slices in row-major order. The caller owns every destination,
// and unless a method says otherwise it must not overlap the input, which is
// left unchanged. Parts may keep working memory: use each from one goroutine at a time.
//
// # What a part may offer besides
//
// Nothing else is needed for a right result. Solvers and pipelines choose by what a part offers and never by its name,
// so a new part that offers what a built-in one does gets the same algorithms and the same speed.
//
// [Traits] lists all that an operator may offer. It offers them as a [TraitDeclarer], or through the optional
// interfaces that the fields name. Callers ask [TraitsOf], which reads both. Further outputs come from a [Producer].
//
// A function offers more through optional interfaces:
//
//   - its form: [Smooth], [Quadratic], [Interval], [Constrained], [Seminorm], [AbsoluteSum], [Entrywise], [Local];
//   - a duality gap: [Conjugable];
//   - penalties that are not convex, or have variables of their own: [Reweighted], [Pairwise], [Latent], [Piloted], [WeightDependent];
//   - data terms: [Counting], [Refittable];
//   - a failure that its methods cannot return: [Fallible].
//
// Names that are marked as deprecated keep working, but only recon's own packages need them.
package framework
