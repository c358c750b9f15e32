//go:build !unix

package channel

import (
	"errors"
	"net"

	"github.com/recon/recon/internal/plugin/pb"
)

// Supported says whether this system can share memory.
const Supported = false

const mostLoans = 0

// Offer always fails here.
func Offer(*net.UnixConn, *pb.Share) (*Channel, error) { return nil, errors.ErrUnsupported }

// Accept always fails here.
func Accept(*net.UnixConn, *pb.Share) (*Channel, error) { return nil, errors.ErrUnsupported }

func preferHugePages([]byte, int, int) {}
