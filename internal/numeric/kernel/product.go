package kernel

// Product sets dst = a·b on one core, for row-major matrices of which b has the given columns. dst must not overlap the others.
// It is quickest if those are a multiple of 32, and a's rows of 4.
func Product[T Float](dst, a, b []T, columns int) {
	const blockRows = 4
	rows, inner, width, done := len(dst)/columns, len(b)/columns, 2*Lanes[T](), 0
	a = a[:rows*inner]
	for ; vectorized && columns%width == 0 && done+blockRows <= rows; done += blockRows {
		for column := 0; column < columns; column += width {
			productBlockVector(&dst[done*columns+column], &a[done*inner], &b[column], inner, columns)
		}
	}
	for row := done; row < rows; row++ {
		out := dst[row*columns:][:columns]
		clear(out)
		for k, factor := range a[row*inner:][:inner] {
			Combine(out, out, b[k*columns:], 1, float64(factor))
		}
	}
}
