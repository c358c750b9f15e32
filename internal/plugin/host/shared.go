package host

import (
	"slices"

	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

// Shared reports whether the calls so far went through shared memory.
func (o *operator[T]) Shared() bool {
	defer o.unlock(o.lock())
	return o.session.shared != nil
}

func (o *operator[T]) share() {
	if o.offers.Share && !o.triedShare {
		o.triedShare = true
		o.session.share(o.largest()*kernel.Size[T](), o.offers.Offsets)
	}
}

// Borrow implements fused.Lender.
func (o *operator[T]) Borrow(n int) (array []T, giveBack func()) {
	defer o.unlock(o.lock())
	if o.share(); o.session.shared == nil {
		return nil, nil
	}
	bytes, giveBack := o.session.shared.Borrow(n * kernel.Size[T]())
	if bytes == nil {
		return nil, nil
	}
	return wire.View[T](bytes), giveBack
}

// applyShared copies the arrays that are not in the shared memory already.
func (o *operator[T]) applyShared(method pb.Method, dst, src []T) (finite bool, err error) {
	s, w := o.session, o.calls[method]
	source, result := src, dst
	// A plugin may overwrite its source, so it gets a copy until it is seen not to.
	keeps, seen := o.keepsSource[method]
	if !keeps || !s.shared.Holds(wire.Bytes(src)) {
		source = wire.View[T](s.shared.Source)[:len(src)]
		o.copier.run(source, src, false)
	}
	if !s.shared.Holds(wire.Bytes(dst)) || &dst[0] == &source[0] {
		result = wire.View[T](s.shared.Result)[:len(dst)]
	}
	s.watchdog.begin(w)
	failure, err := s.shared.Call(method, wire.Bytes(result), wire.Bytes(source))
	s.watchdog.end(w)
	switch {
	case err != nil:
		o.failed = s.broken(w.what, err)
		return false, o.failed
	case failure != nil:
		return false, s.errorOf(w, failure)
	case !seen && o.offers.Offsets && slices.ContainsFunc(src, func(v T) bool { return v != 0 }):
		o.keepsSource[method] = slices.Equal(source, src)
	}
	return o.copier.run(dst, result, true), nil
}
