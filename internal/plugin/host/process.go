package host

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// process is a plugin's process, as a go-plugin Runner. Unlike go-plugin's own, it
// tolerates any output, and takes the plugin's children and folder with it.
type process struct {
	Executable
	cmd    *exec.Cmd
	folder string
	group  *group
	// stdin is never written: its end tells the plugin that the host is done or dead.
	stdin     io.Closer
	handshake *io.PipeReader
	output    tail
	alive     context.Context
	died      func()

	// These are set before go-plugin hears the handshake.
	usesTLS bool
	banner  string
	greeted atomic.Bool

	mu      sync.Mutex
	started bool
	reason  error // why the host ended it
}

func newProcess(e Executable) *process {
	p := &process{Executable: e, cmd: exec.Command(e.Path)}
	p.alive, p.died = context.WithCancel(context.Background())
	return p
}

// sink returns where the plugin's output goes.
func (p *process) sink() io.Writer {
	if os.Getenv("RECON_PLUGIN_LOG") != "" {
		return io.MultiWriter(&p.output, os.Stderr)
	}
	return &p.output
}

func (p *process) Start(context.Context) (err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.reason != nil {
		return p.reason
	}
	var lines *io.PipeWriter
	p.handshake, lines = io.Pipe()
	stdout := &stdoutFilter{rest: p.sink(), found: func(line, banner string) { p.greet(lines, line, banner) }}
	p.cmd.Stdout, p.cmd.Stderr = stdout, p.sink()
	p.cmd.Env = append(p.cmd.Env, "PYTHONUNBUFFERED=1")
	p.cmd.WaitDelay = 100 * time.Millisecond // a child of the plugin may hold its pipes open
	if p.stdin, err = p.cmd.StdinPipe(); err != nil {
		return err
	}
	if p.group, err = startInGroup(p.cmd, p.folder); err != nil {
		return explainStart(err)
	}
	p.started = true
	go func() {
		_ = p.cmd.Wait()
		p.group.dissolve()
		_ = lines.Close()
		stdout.endLine()
		_ = os.RemoveAll(p.folder)
		p.died()
	}()
	return nil
}

func explainStart(err error) error {
	var failed *fs.PathError
	if errors.As(err, &failed) {
		return fmt.Errorf(`it cannot be started (%w); a script needs a first line such as "#!/usr/bin/env python3", `+
			"with a Unix line ending and an interpreter that exists, and a program must be built for this system", failed.Err)
	}
	return err
}

// greet hands an acceptable handshake to go-plugin.
func (p *process) greet(lines io.Writer, line, banner string) {
	usesTLS, err := checkHandshake(line, p.folder)
	if err != nil {
		p.kill(err)
		return
	}
	p.usesTLS, p.banner = usesTLS, banner
	p.greeted.Store(true)
	_, _ = fmt.Fprintln(lines, line)
}

// setReason says why the process is about to end. The first reason is the one that calls report.
func (p *process) setReason(reason error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.reason == nil && !p.hasExited() {
		p.reason = reason
	}
}

func (p *process) kill(reason error) {
	p.setReason(reason)
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.started {
		p.group.kill()
	}
}

func (p *process) hasExited() bool { return p.alive.Err() != nil }

func (p *process) exitsWithin(d time.Duration) bool {
	select {
	case <-p.alive.Done():
		return true
	case <-time.After(d):
		return false
	}
}

// starvedLimit bounds the wait for a process that gets no core.
const starvedLimit = time.Minute

// exitsGiven is exitsWithin, but does not count the time in which the process waits for a core or a disk.
func (p *process) exitsGiven(d time.Duration) bool {
	before, _ := p.activity()
	for waited := d; !p.exitsWithin(d); waited += d {
		used, asleep := p.activity()
		if runtime.GOOS != "linux" || asleep || used-before >= d || waited >= starvedLimit {
			return false
		}
	}
	return true
}

// fault adds the plugin's name and last output to an error.
func (p *process) fault(err error) *Error {
	// The output has its own pipe, and may trail a reply.
	p.exitsWithin(30 * time.Millisecond)
	return &Error{Executable: p.Executable, Err: err, Output: p.output.String()}
}

// broken ends a process that can no longer be talked to, and says why that is.
func (p *process) broken(during string, symptom error) *Error {
	if !p.exitsGiven(time.Second) {
		p.kill(fmt.Errorf("it broke the protocol during %s: %w", during, symptom))
		p.exitsGiven(time.Second)
	}
	p.mu.Lock()
	reason := p.reason
	p.mu.Unlock()
	if reason == nil {
		reason = fmt.Errorf("its process ended during %s (%v)", during, p.cmd.ProcessState)
	}
	return p.fault(reason)
}

func (p *process) Kill(context.Context) error {
	p.kill(nil)
	return nil
}

func (p *process) Wait(context.Context) error {
	<-p.alive.Done()
	return nil
}

func (p *process) ID() string {
	if p.cmd.Process == nil {
		return ""
	}
	return strconv.Itoa(p.cmd.Process.Pid)
}

func (p *process) Name() string                    { return p.Path }
func (p *process) Stdout() io.ReadCloser           { return p.handshake }
func (p *process) Stderr() io.ReadCloser           { return io.NopCloser(strings.NewReader("")) }
func (p *process) Diagnose(context.Context) string { return "" }

func (p *process) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (p *process) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}
