// Package wire turns the framework's values into the plugin protocol's messages
// and back. Whatever it decodes is checked, as another program wrote it.
package wire

import (
	"fmt"
	"slices"
	"sync"

	goplugin "github.com/hashicorp/go-plugin"

	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/system/memory"
)

// Version is that of the protocol.
const Version = 1

// Handshake is what go-plugin checks on both sides.
var Handshake = goplugin.HandshakeConfig{ProtocolVersion: Version, MagicCookieKey: "RECON_PLUGIN", MagicCookieValue: "operators"}

// chunkSize stays below the 4 MiB that gRPC accepts by default.
const chunkSize = 1 << 20

// Stream is either end of a session.
type Stream interface {
	Send(*pb.Frame) error
	Recv() (*pb.Frame, error)
}

// Blobs are the bytes of the arrays that one message names.
type Blobs [][]byte

// Add keeps the bytes, without a copy, and returns their index.
func (b *Blobs) Add(bytes []byte) uint32 {
	*b = append(*b, bytes)
	return uint32(len(*b) - 1)
}

// Get returns the blob of an index that a message gave.
func (b Blobs) Get(index uint32) ([]byte, error) {
	if int(index) >= len(b) {
		return nil, fmt.Errorf("blob %d is named, but %d were sent", index, len(b))
	}
	return b[index], nil
}

// Send sends a request or reply, and then its blobs.
func Send(s Stream, frame *pb.Frame, blobs Blobs) error {
	for _, blob := range blobs {
		frame.BlobSizes = append(frame.BlobSizes, uint64(len(blob)))
	}
	if err := s.Send(frame); err != nil {
		return err
	}
	for _, blob := range blobs {
		for chunk := range slices.Chunk(blob, chunkSize) {
			if err := s.Send(&pb.Frame{Content: &pb.Frame_Chunk{Chunk: chunk}}); err != nil {
				return err
			}
		}
	}
	return nil
}

var memoryLimit = sync.OnceValue(memory.Limit)

// Receive reads a request or reply with its blobs. A lone blob of spare's size is read into spare.
func Receive(s Stream, spare []byte) (*pb.Frame, Blobs, error) {
	frame, err := s.Recv()
	if err != nil {
		return nil, nil, err
	}
	blobs, total := make(Blobs, len(frame.BlobSizes)), 0.0
	for i, size := range frame.BlobSizes {
		if total += float64(size); total > memoryLimit() {
			return nil, nil, fmt.Errorf("a message announces %s, more than there is memory", memory.Format(total))
		}
		if blobs[i] = spare; len(blobs) > 1 || size != uint64(len(spare)) {
			blobs[i] = Bytes(kernel.Alloc[float64](int(size+7) / 8))[:size]
		}
		if err := fill(s, blobs[i]); err != nil {
			return nil, nil, err
		}
	}
	return frame, blobs, nil
}

func fill(s Stream, blob []byte) error {
	for len(blob) > 0 {
		frame, err := s.Recv()
		if err != nil {
			return err
		}
		chunk := frame.GetChunk()
		if len(chunk) == 0 || len(chunk) > len(blob) {
			return fmt.Errorf("a chunk of %d bytes came where %d bytes of a blob were left", len(chunk), len(blob))
		}
		blob = blob[copy(blob, chunk):]
	}
	return nil
}
