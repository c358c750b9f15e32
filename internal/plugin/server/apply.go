package server

import (
	"fmt"
	"net"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/plugin/channel"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

// apply reads the start of source, and returns the start of result, which it writes.
func (s *session[T]) apply(method pb.Method, result, source []T) ([]T, error) {
	n, m := s.n, s.m
	switch method {
	case pb.Method_METHOD_FORWARD:
		return result[:m], s.op.Forward(result[:m:m], source[:n:n])
	case pb.Method_METHOD_ADJOINT:
		return result[:n], s.op.Adjoint(result[:n:n], source[:m:m])
	case pb.Method_METHOD_NORMAL:
		if s.work == nil && s.traits.Normal == nil {
			s.work = kernel.Alloc[T](m)
		}
		return result[:n], framework.Normal(s.op, result[:n:n], source[:n:n], s.work)
	}
	return nil, fmt.Errorf("method %d is unknown to this plugin", method)
}

func (s *session[T]) applyToBlob(e *exchange, r *pb.Apply) error {
	source, err := wire.DecodeFlat[T](e.in, r.Source)
	if err != nil {
		return err
	}
	if s.result == nil {
		s.result = kernel.Alloc[T](max(s.n, s.m))
	}
	result, err := s.apply(r.Method, s.result, source)
	e.reply.Array = wire.EncodeFlat(&e.out, result)
	return err
}

func (s *session[T]) share(layout *pb.Share) error {
	conn, err := net.DialUnix("unix", nil, &net.UnixAddr{Net: "unix", Name: layout.Socket})
	if err == nil {
		go s.serveShared(conn, layout)
	}
	return err
}

func (s *session[T]) serveShared(conn *net.UnixConn, layout *pb.Share) {
	c, err := channel.Accept(conn, layout)
	if err != nil {
		_ = conn.Close() // the host goes on with chunks
		return
	}
	defer c.Close()
	c.Serve(func(method pb.Method, result, source []byte) *pb.Failure {
		s.mu.Lock()
		defer s.mu.Unlock()
		return attempt(func() error {
			_, err := s.apply(method, wire.View[T](result), wire.View[T](source))
			return err
		})
	})
}
