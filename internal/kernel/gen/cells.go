package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// cellAt addresses the cell whose number is the k-th int32 after slots.
func cellAt(cells, slots reg.Register, k int) operand.Mem {
	offset := build.GP64()
	build.MOVLQSX(at(slots, 4*k), offset)
	build.SHLQ(operand.U8(6), offset)
	return operand.Mem{Base: cells, Index: offset, Scale: 1}
}

// assembleCells emits the kernels whose Go twins are in ../cells.go.
func assembleCells(p *precision) {
	function("mixPairs"+p.suffix, fmt.Sprintf("cells, matrices *%s, slots *int32, n int", p.goType))
	cells, matrices, slots := argument("cells"), argument("matrices"), argument("slots")
	repeat("loop", argument("n"), func() {
		pair := [2]operand.Mem{cellAt(cells, slots, 0), cellAt(cells, slots, 1)}
		x, y := loadCell(pair[0]), loadCell(pair[1])
		for row, cell := range pair {
			z, w := mulComplex(p, x, p.coefficient(matrices, 2*row)), p.coefficient(matrices, 2*row+1)
			storeCell(complexValue{
				p.mulSub(y.im, w.im, p.mulAdd(y.re, w.re, z.re)),
				p.mulAdd(y.re, w.im, p.mulAdd(y.im, w.re, z.im)),
			}, cell)
		}
		advance(slots, 8)
		advance(matrices, 8*p.size)
	})
	finish()

	product := func(name string, step int, times func(z complexValue, factors reg.Register) complexValue) {
		function(name+p.suffix, fmt.Sprintf("cells, factors *%s, n int", p.goType))
		cells, factors := argument("cells"), argument("factors")
		repeat("loop", argument("n"), func() {
			storeCell(times(loadCell(at(cells, 0)), factors), at(cells, 0))
			advance(cells, cellBytes)
			advance(factors, step)
		})
		finish()
	}
	product("scaleCells", 2*p.size, func(z complexValue, factors reg.Register) complexValue {
		return mulComplex(p, z, p.coefficient(factors, 0))
	})
	product("mulCells", cellBytes, func(z complexValue, factors reg.Register) complexValue {
		return mulComplex(p, z, loadCell(at(factors, 0)))
	})
	product("mulCellsConjugate", cellBytes, func(z complexValue, factors reg.Register) complexValue {
		return mulComplex(p, z.swapped(), loadCell(at(factors, 0))).swapped()
	})
}
