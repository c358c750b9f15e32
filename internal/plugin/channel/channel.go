// Package channel carries an operator's calls through shared memory, with a Unix
// socket for signals. A call costs one small write each way and allocates nothing.
package channel

import (
	"encoding/binary"
	"fmt"
	"io"
	"net"

	"google.golang.org/protobuf/proto"

	"github.com/recon/recon/internal/plugin/pb"
)

// Channel is either end. It is for one goroutine at a time.
type Channel struct {
	// Source and Result are where arrays are copied to and from. Each runs on to the memory's end.
	Source, Result []byte

	conn   *net.UnixConn
	memory []byte
	unmap  func()
	signal [4]byte
	// call is a method and, if the layout has them, the offsets of its source and result.
	call []byte
	loans
}

const (
	// maxFailure bounds what a confused plugin can make the host allocate.
	maxFailure = 1 << 24
	offsetSize = 8
)

// Layout returns a request for memory that holds two arrays of this many bytes. With offsets,
// there is room for those that Borrow lends too, which takes no memory until it is used.
func Layout(socket string, bytes int, offsets bool) *pb.Share {
	// Arrays at the same place in a page would compete for cache sets.
	const page, stagger = 4096, 17 * 64
	stride := (bytes+page-1)/page*page + stagger
	layout := &pb.Share{Socket: socket, Size: uint64(stride + bytes), ResultOffset: uint64(stride)}
	if offsets && mostLoans > 0 {
		layout.Size, layout.Offsets = uint64((2+mostLoans)*stride), true
	}
	return layout
}

func newChannel(conn *net.UnixConn, memory []byte, unmap func(), layout *pb.Share) *Channel {
	c := &Channel{Source: memory, Result: memory[layout.ResultOffset:], conn: conn, memory: memory, unmap: unmap, call: make([]byte, 1)}
	if layout.Offsets {
		c.call, c.lent = make([]byte, 1+2*offsetSize), make([]bool, mostLoans)
	}
	return c
}

// Call has the plugin apply a method, and waits for the result. The arrays are Source and Result, or lent ones.
func (c *Channel) Call(method pb.Method, result, source []byte) (*pb.Failure, error) {
	if c.call[0] = byte(method); len(c.call) > 1 {
		binary.LittleEndian.PutUint64(c.call[1:], c.offsetOf(source))
		binary.LittleEndian.PutUint64(c.call[1+offsetSize:], c.offsetOf(result))
	}
	if _, err := c.conn.Write(c.call); err != nil {
		return nil, err
	}
	return c.awaitAnswer()
}

func (c *Channel) awaitAnswer() (*pb.Failure, error) {
	if _, err := io.ReadFull(c.conn, c.signal[:]); err != nil {
		return nil, err
	}
	size := binary.LittleEndian.Uint32(c.signal[:])
	if size == 0 {
		return nil, nil
	}
	if size > maxFailure {
		return nil, fmt.Errorf("an answer on the signal socket announces %d bytes", size)
	}
	bytes, failure := make([]byte, size), &pb.Failure{}
	if _, err := io.ReadFull(c.conn, bytes); err != nil {
		return nil, err
	}
	return failure, proto.Unmarshal(bytes, failure)
}

// Serve says that the memory is mapped, and answers calls until the host hangs up.
func (c *Channel) Serve(apply func(method pb.Method, result, source []byte) *pb.Failure) {
	for err := c.answer(nil); err == nil; {
		if _, err = io.ReadFull(c.conn, c.call); err != nil {
			return
		}
		source, result := c.Source, c.Result
		if len(c.call) > 1 {
			source, result = c.from(c.call[1:]), c.from(c.call[1+offsetSize:])
		}
		err = c.answer(apply(pb.Method(c.call[0]), result, source))
	}
}

// from returns the memory from an encoded offset on.
func (c *Channel) from(offset []byte) []byte {
	return c.memory[min(binary.LittleEndian.Uint64(offset), uint64(len(c.memory))):]
}

func (c *Channel) answer(failure *pb.Failure) (err error) {
	message := c.signal[:]
	if failure != nil {
		if message, err = (proto.MarshalOptions{}).MarshalAppend(message, failure); err != nil {
			return err
		}
	}
	binary.LittleEndian.PutUint32(message, uint32(len(message)-len(c.signal)))
	_, err = c.conn.Write(message)
	return err
}

// Close hangs up, and unmaps the memory as soon as none of it is lent.
func (c *Channel) Close() {
	_ = c.conn.Close()
	c.settle(func() { c.closed = true })
}
