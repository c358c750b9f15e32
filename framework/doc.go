// Package framework holds the contracts of recon. A Problem is
//
//	minimise data(A x, y) + Σ λᵢ Rᵢ(Bᵢ x)
//
// where A and each Bᵢ are Operators, and the data term and each Rᵢ are
// Functions. Both interfaces are small. Whatever else a part can do is an
// optional interface, and solvers ask for those alone, so a new part that offers
// what a built-in one does gets the same algorithms and the same speed.
//
// Arrays are flat slices in row-major order. The caller owns every destination,
// and unless a method says otherwise it must not overlap the input, which is
// left unchanged. Parts may keep working memory: use each from one goroutine at a time.
package framework
