//go:build unix

package channel

import (
	"errors"
	"net"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/recon/recon/internal/plugin/pb"
)

// Supported says whether this system can share memory.
const Supported = true

// Offer makes the memory, hands it to the plugin and waits until that has mapped
// it. The memory has no name, so it goes when both have gone, however they end.
func Offer(conn *net.UnixConn, layout *pb.Share) (*Channel, error) {
	file, err := createMemory(filepath.Dir(layout.Socket), int64(layout.Size))
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	c, err := mapMemory(conn, int(file.Fd()), layout)
	if err != nil {
		return nil, err
	}
	preferHugePages(c.memory, 0, 2*int(layout.ResultOffset))
	var failure *pb.Failure
	if _, _, err = conn.WriteMsgUnix([]byte{0}, unix.UnixRights(int(file.Fd())), nil); err == nil {
		failure, err = c.awaitAnswer()
	}
	if failure != nil {
		err = errors.New(failure.Message)
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Accept receives the memory that the host offers.
func Accept(conn *net.UnixConn, layout *pb.Share) (*Channel, error) {
	control := make([]byte, unix.CmsgSpace(4))
	_, n, _, _, err := conn.ReadMsgUnix(make([]byte, 1), control)
	if err != nil {
		return nil, err
	}
	var descriptors []int
	if messages, _ := unix.ParseSocketControlMessage(control[:n]); len(messages) == 1 {
		descriptors, _ = unix.ParseUnixRights(&messages[0])
	}
	if len(descriptors) != 1 {
		return nil, errors.New("the host sent no memory")
	}
	defer func() { _ = unix.Close(descriptors[0]) }()
	return mapMemory(conn, descriptors[0], layout)
}

func mapMemory(conn *net.UnixConn, descriptor int, layout *pb.Share) (*Channel, error) {
	memory, mapping, err := mapFile(descriptor, int(layout.Size))
	if err != nil {
		return nil, err
	}
	return newChannel(conn, memory, func() { _ = unix.Munmap(mapping) }, layout), nil
}
