package operators

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/csr"
)

// SparseMatrix is Matrix for a sparse matrix.
func SparseMatrix[T framework.Float](in framework.Space, a *framework.Sparse[T]) (framework.Operator[T], error) {
	if err := csr.Check(a); err != nil {
		return nil, &framework.ParamError{Name: "path", Err: err}
	}
	if _, err := matrixShapes(in.Shape, a.Rows, a.Cols); err != nil {
		return nil, err
	}
	return csr.New(a, in.Shape[1:]), nil
}
