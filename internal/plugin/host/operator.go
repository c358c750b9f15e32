package host

import (
	"fmt"
	"math"
	"runtime"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
	"github.com/recon/recon/internal/system/memory"
)

// operator stands for one in a plugin.
type operator[T framework.Float] struct {
	session   *session
	in, out   framework.Shape
	offers    *pb.Created
	waveforms [][]T
	outputs   []framework.Output
	// reopen makes the same operator in another session.
	reopen func() (*operator[T], error)
	// gains and unmasked are what Unmask returns, once that has been asked.
	gains      []T
	unmasked   framework.Operator[T]
	askedGains bool

	calls      map[pb.Method]*wait
	triedShare bool
	// keepsSource has the methods that have had a source other than zeros, and says whether they left it unchanged.
	keepsSource map[pb.Method]bool
	triedBand   bool
	banded      framework.Banded
	copier      copier[T]
	between     []T
	columns     map[int][]T
	// failed is the error of a method that cannot return one; every later call does.
	failed error
}

func (o *operator[T]) attach(s *session) {
	o.session, o.calls, o.keepsSource = s, map[pb.Method]*wait{}, map[pb.Method]bool{}
	limit := firstCallLimit + time.Duration(min(o.largest(), math.MaxInt32))*firstCallPerEntry
	for method, name := range map[pb.Method]string{pb.Method_METHOD_FORWARD: "Forward", pb.Method_METHOD_ADJOINT: "Adjoint", pb.Method_METHOD_NORMAL: "Normal"} {
		o.calls[method] = &wait{what: s.waitFor(name).what, limit: limit, learns: true}
	}
	// Operators have no Close in the framework, and a plugin may serve many solves.
	runtime.AddCleanup(o, (*session).close, s)
}

// Close frees the operator without waiting for the garbage collector.
func (o *operator[T]) Close() error {
	o.session.close()
	return nil
}

func (o *operator[T]) InShape() framework.Shape  { return o.in }
func (o *operator[T]) OutShape() framework.Shape { return o.out }
func (o *operator[T]) largest() int              { return max(o.in.Size(), o.out.Size()) }

// lock and unlock keep the operator from the garbage collector between them.
func (o *operator[T]) lock() *session {
	o.session.mu.Lock()
	return o.session
}

func (o *operator[T]) unlock(s *session) {
	s.mu.Unlock()
	runtime.KeepAlive(o)
}

func (o *operator[T]) Forward(dst, x []T) error { return o.apply(pb.Method_METHOD_FORWARD, dst, x) }
func (o *operator[T]) Adjoint(dst, y []T) error { return o.apply(pb.Method_METHOD_ADJOINT, dst, y) }

func (o *operator[T]) Normal(dst, x []T) error {
	if o.offers.Normal {
		return o.apply(pb.Method_METHOD_NORMAL, dst, x)
	}
	if o.between == nil {
		o.between = kernel.Alloc[T](o.out.Size())
	}
	if err := o.Forward(o.between, x); err != nil {
		return err
	}
	return o.Adjoint(dst, o.between)
}

func (o *operator[T]) apply(method pb.Method, dst, src []T) error {
	s := o.lock()
	defer o.unlock(s)
	if o.failed != nil {
		return o.failed
	}
	o.share()
	transport := o.applyInChunks
	if s.shared != nil {
		transport = o.applyShared
	}
	finite, err := transport(method, dst, src)
	// A solver that diverged is not the plugin's fault.
	if err == nil && !finite && arrays.AllFinite(src) {
		return o.notFinite(method, dst)
	}
	return err
}

func (o *operator[T]) applyInChunks(method pb.Method, dst, src []T) (finite bool, err error) {
	s, w := o.session, o.calls[method]
	var blobs wire.Blobs
	source, from, to := wire.EncodeFlat(&blobs, src), o.in, o.resultShape(method)
	if method == pb.Method_METHOD_ADJOINT {
		from = o.out
	}
	source.Shape = wire.Int64s(from)
	answer, err := s.exchange(w, &pb.Request{Request: &pb.Request_Apply{Apply: &pb.Apply{Method: method, Source: source}}}, blobs, wire.Bytes(dst))
	if err != nil {
		return false, err
	}
	result, err := wire.DecodeArray[T](answer.blobs, answer.Array)
	if err == nil && !result.Shape.Equal(to) && !result.Shape.Equal(framework.Shape{len(dst)}) {
		err = fmt.Errorf("it has shape %v, but must have shape %v", result.Shape, to)
	}
	if err != nil {
		return false, s.invalid(w, err)
	}
	if &dst[0] != &result.Data[0] {
		copy(dst, result.Data)
	}
	return arrays.AllFinite(dst), nil
}

func (o *operator[T]) resultShape(method pb.Method) framework.Shape {
	if method == pb.Method_METHOD_FORWARD {
		return o.out
	}
	return o.in
}

// notFiniteError passes for the solvers' own, so that a pipeline tries again in float64.
type notFiniteError struct{ error }

func (notFiniteError) Is(target error) bool { return target == solvers.ErrNotFinite }

func (o *operator[T]) notFinite(method pb.Method, dst []T) error {
	found := arrays.Find(framework.Array[T]{Shape: o.resultShape(method), Data: dst}, func(_ int, v float64) bool { return !arrays.Finite(v) })
	return o.session.fault(notFiniteError{fmt.Errorf("%s returned %s, for an input that is finite", o.calls[method].what, found)})
}

// singleMismatch is what framework.CheckAdjoint allows in float32.
var singleMismatch = math.Pow(kernel.Epsilon[float32](), 0.6)

// Float32Only reports whether the operator has declared that it rounds as float32 does.
func (o *operator[T]) Float32Only() bool { return o.offers.Float32Only }

func (o *operator[T]) testAdjoint(p *Plugin, warn func(string)) error {
	// The pipeline refuses what does not fit, but only after every operator is made.
	if bytes := float64(2*(o.in.Size()+o.out.Size())+o.Workspace()) * float64(kernel.Size[T]()); bytes > memory.Limit() {
		return fmt.Errorf("from shape %v to shape %v it is too large: it needs at least %s of memory", o.in, o.out, memory.Format(bytes))
	}
	mismatch, err := framework.CheckAdjoint[T](o, 0)
	switch name := o.session.typeName; {
	case err == nil || mismatch == 0:
		return err
	case mismatch <= singleMismatch && o.Float32Only():
		return nil
	case mismatch > singleMismatch && p.settings.ApproximateAdjoint:
		warn(fmt.Sprintf("the adjoint of operator %q is off by %.2g, so the result is not the exact minimum, has no certificate, and may not settle", name, mismatch))
		return nil
	case mismatch <= singleMismatch:
		warn(fmt.Sprintf("the adjoint of operator %q is off by %.0e, as if it worked in float32; a tight tolerance may be out of reach", name, mismatch))
		return nil
	default:
		return o.session.fault(fmt.Errorf("operator %q: %w; \"recon plugin check %s\" tests it further, and approximate_adjoint = true in [plugin.%[3]s] accepts it", name, err, p.Name))
	}
}
