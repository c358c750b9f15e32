package host

import (
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"

	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

// shutdownLimit is how long a plugin has to exit by itself.
const shutdownLimit = time.Second

var errClosed = errors.New("it has been closed")

// connection is one life of a plugin's process.
type connection struct {
	*process
	watchdog    *watchdog
	client      *goplugin.Client
	operators   pb.OperatorsClient
	description *pb.Description
	stop        chan struct{}
	sessions    sync.Map // of *session
}

func connect(e Executable, timeout time.Duration, cancelled func() error) (*connection, error) {
	c := &connection{process: newProcess(e), stop: make(chan struct{})}
	c.watchdog = &watchdog{process: c.process, timeout: timeout, cancelled: cancelled, waits: map[*wait]struct{}{}}
	go c.watchdog.run(c.stop)
	starting := &wait{what: "its start", limit: startLimit}
	c.watchdog.begin(starting)
	err := c.start()
	c.watchdog.end(starting)
	if err == nil {
		return c, nil
	}
	defer c.close()
	if refused := c.greeted.Load() && c.client.ReattachConfig() == nil; refused || !c.started {
		return nil, c.fault(err)
	}
	fault := c.broken(starting.what, err)
	if c.hasExited() && c.cmd.ProcessState.Success() {
		fault.Err = fmt.Errorf("%w; a plugin must call its SDK's serve function", fault.Err)
	}
	return nil, fault
}

func (c *connection) start() error {
	config := c.configure()
	c.client = goplugin.NewClient(config)
	if _, err := c.client.Start(); err != nil {
		return err
	}
	if !c.usesTLS {
		config.TLSConfig = nil
	}
	protocol, err := c.client.Client()
	if err != nil {
		return err
	}
	c.operators = pb.NewOperatorsClient(protocol.(*goplugin.GRPCClient).Conn)
	c.description, err = c.operators.Describe(c.alive, &pb.DescribeRequest{})
	return err
}

func (c *connection) configure() *goplugin.ClientConfig {
	return &goplugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		Plugins:          goplugin.PluginSet{},
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		AutoMTLS:         true,
		StartTimeout:     math.MaxInt64, // the watchdog keeps the time
		Logger:           hclog.NewNullLogger(),
		SyncStdout:       c.sink(),
		SyncStderr:       c.sink(),
		UnixSocketConfig: &goplugin.UnixSocketConfig{TempDir: socketRoot()},
		RunnerFunc: func(_ hclog.Logger, template *exec.Cmd, folder string) (runner.Runner, error) {
			c.cmd.Env, c.folder = template.Env, folder
			return c.process, nil
		},
	}
}

// socketRoot returns where the private folder is made. A socket's path has room for about 100
// bytes, and none for the handshake's separator.
func socketRoot() string {
	root := os.TempDir()
	info, err := os.Stat(root)
	usable := err == nil && info.IsDir() && filepath.IsAbs(root) && len(root) <= 60 && !strings.Contains(root, "|")
	if !usable && runtime.GOOS != "windows" {
		return "/tmp"
	}
	return root
}

// close leaves no process, file or memory behind.
func (c *connection) close() {
	close(c.stop)
	if c.started {
		c.setReason(errClosed)
		deadline := time.AfterFunc(shutdownLimit, func() { c.kill(errClosed) })
		defer deadline.Stop()
		_ = c.stdin.Close()
		c.client.Kill()
	}
	c.sessions.Range(func(s, _ any) bool {
		s.(*session).close()
		return true
	})
	_ = os.RemoveAll(c.folder)
}
