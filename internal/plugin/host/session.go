package host

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/plugin/channel"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

// session is a stream to the plugin, and perhaps shared memory. Its users hold mu.
type session struct {
	*connection
	role, typeName string
	stream         wire.Stream
	// life ends with the session, or with the process.
	life   context.Context
	cancel func()

	mu     sync.Mutex
	shared *channel.Channel
	ended  bool
}

func (p *Plugin) newSession(typeName string) (*session, error) {
	c, err := p.connected()
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(c.alive)
	s := &session{connection: c, role: "operator", typeName: typeName, life: ctx, cancel: cancel}
	opening := s.waitFor("the creation")
	c.watchdog.begin(opening)
	defer c.watchdog.end(opening)
	if s.stream, err = c.operators.Session(ctx); err != nil {
		cancel()
		return nil, c.broken(opening.what, err)
	}
	c.sessions.Store(s, nil)
	return s, nil
}

func (s *session) close() {
	s.cancel()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.shared != nil {
		s.shared.Close()
	}
	s.shared, s.ended = nil, true
	s.sessions.Delete(s)
}

func (s *session) waitFor(action string) *wait {
	return &wait{what: fmt.Sprintf("%s of %s %q", action, s.role, s.typeName), limit: requestLimit}
}

// reply is a successful answer with its arrays.
type reply struct {
	*pb.Reply
	blobs wire.Blobs
}

var errNeedsData = errors.New("it asks for the measured data")

// exchange sends a request and awaits the reply, whose lone array may be read into spare.
func (s *session) exchange(w *wait, request *pb.Request, blobs wire.Blobs, spare []byte) (reply, error) {
	if s.ended {
		return reply{}, s.fault(errClosed)
	}
	s.watchdog.begin(w)
	stream := watchedStream{s.stream, s.watchdog, w}
	// A failed Send says only that the stream has ended, and Receive says why.
	_ = wire.Send(stream, &pb.Frame{Content: &pb.Frame_Request{Request: request}}, blobs)
	frame, blobs, err := wire.Receive(stream, spare)
	s.watchdog.end(w)
	if err == nil && frame.GetReply() == nil {
		err = errors.New("it sent something other than a reply")
	}
	if err != nil {
		return reply{}, s.broken(w.what, err)
	}
	if failure := frame.GetReply().Failure; failure != nil {
		return reply{}, s.errorOf(w, failure)
	}
	return reply{frame.GetReply(), blobs}, nil
}

func (s *session) errorOf(w *wait, failure *pb.Failure) error {
	message := failure.Message
	if failure.Detail != "" {
		message += quote(failure.Detail)
	}
	switch {
	case failure.Cause == pb.Cause_CAUSE_NEEDS_DATA:
		return &Error{Executable: s.Executable, Err: errNeedsData, Output: s.output.String()}
	case failure.Cause != pb.Cause_CAUSE_INPUT || w.learns:
		return s.fault(fmt.Errorf("%s failed: %s", w.what, message))
	case failure.Param != "":
		return framework.BadParam(failure.Param, "%s", message)
	}
	return errors.New(message)
}

// invalid reports, unless err is nil, an answer that cannot be right.
func (s *session) invalid(w *wait, err error) error {
	if err == nil {
		return nil
	}
	return s.fault(fmt.Errorf("%s gave an invalid answer: %w", w.what, err))
}

var sockets atomic.Uint64

// share sets up memory for arrays of up to this many bytes. If that fails, calls
// go on in chunks, where a broken process shows too.
func (s *session) share(bytes int, offsets bool) {
	if !channel.Supported || os.Getenv("RECON_PLUGIN_SHM") == "off" {
		return
	}
	layout := channel.Layout(filepath.Join(s.folder, fmt.Sprint("signal", sockets.Add(1))), bytes, offsets)
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Net: "unix", Name: layout.Socket})
	if err != nil {
		return
	}
	defer func() { _ = listener.Close() }()
	w := s.waitFor("the sharing of memory")
	if _, err := s.exchange(w, &pb.Request{Request: &pb.Request_Share{Share: layout}}, nil, nil); err != nil {
		return
	}
	_ = listener.SetDeadline(time.Now().Add(time.Second)) // the plugin connected before it replied
	conn, err := listener.AcceptUnix()
	if err != nil {
		return
	}
	// A child that inherited the socket could otherwise keep a call waiting.
	context.AfterFunc(s.life, func() { _ = conn.Close() })
	s.watchdog.begin(w)
	defer s.watchdog.end(w)
	if s.shared, err = channel.Offer(conn, layout); err != nil {
		_ = conn.Close()
	}
}
