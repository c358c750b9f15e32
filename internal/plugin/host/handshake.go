package host

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/recon/recon/internal/plugin/wire"
)

// The handshake may follow text that did not end its line.
var handshakePattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\d\|\d+\|(unix|tcp)\|.*$`) })

// stdoutFilter finds the handshake in a plugin's standard output, and passes on the rest.
type stdoutFilter struct {
	rest  io.Writer
	found func(handshake, banner string)

	done   bool
	line   []byte
	banner tail
}

func (f *stdoutFilter) Write(p []byte) (int, error) {
	left := p
	for !f.done && len(left) > 0 {
		part, after, complete := bytes.Cut(left, []byte("\n"))
		f.line, left = append(f.line, part...), after
		if complete {
			f.endLine()
		} else if extra := len(f.line) - tailBytes; extra > 0 {
			f.keep(f.line[:extra])
			f.line = f.line[extra:]
		}
	}
	_, _ = f.rest.Write(left)
	return len(p), nil
}

// endLine is also called at the end of the output.
func (f *stdoutFilter) endLine() {
	line := bytes.TrimRight(f.line, "\r")
	handshake := handshakePattern().Find(line)
	if before := line[:len(line)-len(handshake)]; len(before) > 0 {
		f.keep(before)
		f.keep([]byte("\n"))
	}
	if f.line, f.done = nil, f.done || handshake != nil; handshake != nil {
		f.found(string(handshake), f.banner.String())
	}
}

func (f *stdoutFilter) keep(text []byte) { _, _ = io.MultiWriter(f.rest, &f.banner).Write(text) }

// minCertificate is the length from which go-plugin takes a field as a certificate.
const minCertificate = 51

// checkHandshake refuses another protocol, and an address that other users could reach.
func checkHandshake(line, folder string) (usesTLS bool, err error) {
	fields := append(strings.Split(line, "|"), "", "")
	version, network, address, transport := fields[1], fields[2], fields[3], fields[4]
	usesTLS = len(fields[5]) >= minCertificate
	tcp, _ := netip.ParseAddrPort(address)
	switch {
	case version != strconv.Itoa(wire.Version):
		err = fmt.Errorf("it speaks protocol version %s, but this recon speaks version %d; update whichever is older", version, wire.Version)
	case transport != "grpc":
		err = fmt.Errorf(`its handshake %q does not end in "|grpc"`, line)
	case network == "unix" && filepath.Dir(address) != filepath.Clean(folder):
		err = fmt.Errorf("it listens on %s, which other users might reach; it must listen in PLUGIN_UNIX_SOCKET_DIR", address)
	case network == "tcp" && (!usesTLS || !tcp.Addr().IsLoopback()):
		err = errors.New("it listens on TCP, where other users could reach it; it must use a loopback address and mutual TLS, or a Unix socket")
	}
	return usesTLS, err
}
