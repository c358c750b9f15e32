package grid

// Free marks an axis of a Section that is not fixed.
const Free = -1

// Section is the part of an array that has a fixed index along some axes.
type Section struct {
	Whole []int // the array's shape
	Index []int // for each axis, the index or Free
}

// Without returns a list that has an entry for each axis, less those of the fixed ones.
func Without[V any](s Section, list []V) (kept []V) {
	for axis, v := range list {
		if s.Index[axis] == Free {
			kept = append(kept, v)
		}
	}
	return kept
}

// Shape returns the section's, which has at least one axis.
func (s Section) Shape() []int {
	if shape := Without(s, s.Whole); shape != nil {
		return shape
	}
	return []int{1}
}

// each visits the section in row-major order, as runs of n entries that lie step apart in the array.
func (s Section) each(visit func(at, n, step int)) {
	outer, offset, n, step := len(s.Whole), 0, 1, 1
	for ; outer > 0 && s.Index[outer-1] != Free; outer-- {
		offset, step = offset+s.Index[outer-1]*step, step*s.Whole[outer-1]
	}
	for ; outer > 0 && s.Index[outer-1] == Free; outer-- {
		n *= s.Whole[outer-1]
	}
	var descend func(axis, block int)
	descend = func(axis, block int) {
		switch {
		case axis == outer:
			visit(block*n*step+offset, n, step)
		case s.Index[axis] != Free:
			descend(axis+1, block*s.Whole[axis]+s.Index[axis])
		default:
			for i := range s.Whole[axis] {
				descend(axis+1, block*s.Whole[axis]+i)
			}
		}
	}
	descend(0, 0)
}

// Take copies a section out of the whole array, and returns dst. It makes that if it is nil.
func Take[V any](s Section, dst, whole []V) []V {
	if dst == nil {
		dst = make([]V, Size(s.Shape()))
	}
	rest := dst
	s.each(func(at, n, step int) {
		for i := range rest[:n] {
			rest[i] = whole[at+i*step]
		}
		rest = rest[n:]
	})
	return dst
}

// Put copies a section into the whole array.
func Put[V any](s Section, whole, src []V) {
	s.each(func(at, n, step int) {
		for i, v := range src[:n] {
			whole[at+i*step] = v
		}
		src = src[n:]
	})
}
