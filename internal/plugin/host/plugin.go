// Package host runs plugins, and presents their operators and regularizers as the framework's own.
//
// A Plugin outlives its process: after a crash, the operators that it had made
// keep failing, and the next one to be made starts the process again.
package host

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

// Settings say how a plugin is run.
type Settings struct {
	// Pin, if not empty, is the SHA-256 that the executable must have at every start.
	Pin string
	// Timeout, if not 0, limits the start and each call, in place of the watchdog's own judgement.
	Timeout time.Duration
	// TrustAdjoint skips the test of each new operator's adjoint.
	TrustAdjoint bool
	// ApproximateAdjoint makes a failure of that test a warning.
	ApproximateAdjoint bool
	// Warn, if not nil, hears of faults that do not stop the work.
	Warn func(message string)
}

// Plugin is a started plugin. It is safe for concurrent use.
type Plugin struct {
	Executable
	Version string
	// Code identifies its code outside the executable, and is empty if it names none.
	Code string
	// Declared has its parts, under their full names.
	wire.Declared
	// Warnings are the faults of its start.
	Warnings []string

	settings    Settings
	description *pb.Description
	contexts    sync.Map // of *context.Context

	mu         sync.Mutex
	connection *connection
	closed     bool
}

// Start starts a plugin and reads its declarations. Cancelling the context cuts the start short.
func Start(ctx context.Context, e Executable, settings Settings) (*Plugin, error) {
	p := &Plugin{Executable: e, settings: settings}
	defer p.Watch(ctx)()
	c, err := p.connected()
	if err != nil {
		return nil, err
	}
	p.description, p.Version, p.Code = c.description, c.description.Version, c.description.Code
	if p.Declared, err = wire.DecodeSpecs(c.description, e.Name+"/"); err != nil {
		defer p.Close()
		return nil, c.fault(fmt.Errorf("its declarations are invalid: %w", err))
	}
	if c.banner != "" {
		p.Warnings = append(p.Warnings, p.warn("it printed this before its handshake, and should print to standard error:%s", quote(c.banner)))
	}
	return p, nil
}

// connected returns the running process, or starts one.
func (p *Plugin) connected() (*connection, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return nil, fmt.Errorf("plugin %q: %w", p.Name, errClosed)
	}
	if p.connection != nil && !p.connection.hasExited() {
		return p.connection, nil
	}
	p.disconnect()
	if err := p.checkPin(); err != nil {
		return nil, err
	}
	c, err := connect(p.Executable, p.settings.Timeout, p.cancelled)
	if err == nil && p.description != nil && !proto.Equal(c.description, p.description) {
		defer c.close()
		return nil, c.fault(errors.New("it was started again, and now declares other operators or another version; run recon again"))
	}
	p.connection = c
	return c, err
}

// HasExited reports whether its process has ended since it was last used.
func (p *Plugin) HasExited() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.connection == nil || p.connection.hasExited()
}

func (p *Plugin) disconnect() {
	if p.connection != nil {
		p.connection.close()
		p.connection = nil
	}
}

func (p *Plugin) checkPin() error {
	if p.settings.Pin == "" {
		return nil
	}
	hash, err := p.SHA256()
	if err == nil && !strings.EqualFold(hash, p.settings.Pin) {
		err = framework.BadParam("sha256", "%s has the SHA-256 %s, so it was not started; install the pinned plugin, or pin this one if you trust it", p.Path, hash)
	}
	return err
}

// Watch makes the context's end cut calls short, until stop is called. A call
// keeps a moment's grace, so that an interrupted solve can still give its estimate.
func (p *Plugin) Watch(ctx context.Context) (stop func()) {
	p.contexts.Store(&ctx, nil)
	return func() { p.contexts.Delete(&ctx) }
}

func (p *Plugin) cancelled() (err error) {
	p.contexts.Range(func(ctx, _ any) bool {
		err = (*ctx.(*context.Context)).Err()
		return err == nil
	})
	return err
}

// Close stops the process, within about a second. Its operators then fail.
func (p *Plugin) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
	p.disconnect()
}

// Fault returns an error about the plugin with its name and last output.
func (p *Plugin) Fault(err error) error {
	c, startErr := p.connected()
	if startErr != nil {
		return errors.Join(err, startErr)
	}
	return c.fault(err)
}

// warn tells the settings' listener, and returns the message.
func (p *Plugin) warn(format string, args ...any) string {
	message := fmt.Sprintf("plugin %q: ", p.Name) + fmt.Sprintf(format, args...)
	if p.settings.Warn != nil {
		p.settings.Warn(message)
	}
	return message
}
