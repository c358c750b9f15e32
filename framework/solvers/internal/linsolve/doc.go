// Package linsolve does the linear solves inside a step: by transform, by Cholesky factors or by inner conjugate gradients.
package linsolve
