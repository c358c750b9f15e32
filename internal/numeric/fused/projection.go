package fused

import (
	"github.com/recon/recon/framework"
)

// Projection is an operator whose conditioning a filter along the last axis of its output undoes, as the ramp filter does in tomography.
type Projection interface {
	// RowGain returns about the largest gain of K Kᵀ at each angular frequency along that axis.
	RowGain() func(frequency float64) float64
}

// Sampled is an operator that can stand for itself on a part of the data, on which weights are then searched.
type Sampled[T framework.Float] interface {
	// Sample returns the operator for about so many data, and where those start; or nil if that would save little.
	Sample(entries int) (op framework.Operator[T], start []int)
}
