// Package array holds what every file format shares: the description of a
// stored array, the conversion of samples, sparse matrices and the size limits.
package array
