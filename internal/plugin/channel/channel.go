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
	// Source and Result are the two halves of the shared memory.
	Source, Result []byte

	conn   *net.UnixConn
	memory []byte
	signal [4]byte
}

// maxFailure bounds what a confused plugin can make the host allocate.
const maxFailure = 1 << 24

// Layout returns a request for memory that holds two arrays of this many bytes.
func Layout(socket string, bytes int) *pb.Share {
	// Arrays at the same place in a page would compete for cache sets.
	const page, stagger = 4096, 17 * 64
	offset := (bytes+page-1)/page*page + stagger
	return &pb.Share{Socket: socket, Size: uint64(offset + bytes), ResultOffset: uint64(offset)}
}

func newChannel(conn *net.UnixConn, memory []byte, layout *pb.Share) *Channel {
	return &Channel{Source: memory[:layout.ResultOffset], Result: memory[layout.ResultOffset:], conn: conn, memory: memory}
}

// Call has the plugin apply a method to Source, and waits until Result holds the answer.
func (c *Channel) Call(method pb.Method) (*pb.Failure, error) {
	c.signal[0] = byte(method)
	if _, err := c.conn.Write(c.signal[:1]); err != nil {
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
func (c *Channel) Serve(apply func(pb.Method) *pb.Failure) {
	for err := c.answer(nil); err == nil; {
		if _, err = c.conn.Read(c.signal[:1]); err == nil {
			err = c.answer(apply(pb.Method(c.signal[0])))
		}
	}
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

// Close hangs up and unmaps the memory.
func (c *Channel) Close() {
	_ = c.conn.Close()
	unmap(c.memory)
}
