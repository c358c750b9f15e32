package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"runtime/debug"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/plugin/wire"
)

// callRequest is one call of the Python package, which always comes with its own recon.
type callRequest struct {
	// Command, if not empty, has the arguments of another command than run.
	Command    []string `json:"command"`
	Pipeline   string   `json:"pipeline"`
	Set        []string `json:"set"`
	PluginDirs []string `json:"plugin_dirs"`
	Truth      string   `json:"truth"`
	// Checks asks for the estimate at each check, in the folder's file "estimate".
	Checks bool `json:"checks"`
}

// idleTime after a call gives its memory back to the system. A quicker caller finds it ready.
const idleTime = 2 * time.Second

// newCallCommand makes a folder for the caller's arrays, and names it in a line of JSON. For each request that it reads,
// it writes lines of progress, and one with the error or the result, whose values follow it. The line "continue" answers
// a check, and "interrupt" ends the solve. Any other, or the end of the input, which comes if the caller dies, removes
// the folder and ends the process.
func newCallCommand() *cobra.Command {
	return &cobra.Command{Use: "call PARENT", Hidden: true, Args: cobra.ExactArgs(1), RunE: func(cmd *cobra.Command, args []string) error {
		postponeCollection()
		signal.Ignore(syscall.SIGPIPE)
		folder, err := os.MkdirTemp(args[0], "recon-")
		if err != nil {
			return err
		}
		_ = os.Setenv("RECON_CALL_FOLDER", folder) // for the plugin that leads back to the caller
		c := &caller{src: bufio.NewReader(cmd.InOrStdin()), dst: cmd.OutOrStdout(), folder: folder, closed: make(chan struct{})}
		c.idle = time.AfterFunc(idleTime, debug.FreeOSMemory)
		c.send("folder", folder)
		go c.listen(cmd.Context(), func() {})
		<-c.closed
		return os.RemoveAll(folder)
	}}
}

// caller ignores a failure to write, as the end of the input follows it.
type caller struct {
	sync.Mutex
	src          *bufio.Reader
	idle         *time.Timer
	closed       chan struct{}
	dst          io.Writer
	folder       string
	resume       chan struct{}
	lastProgress time.Time
}

// listen reads until a request comes. It hands the reading on and answers by itself, as another thread would take some
// milliseconds to wake.
func (c *caller) listen(ctx context.Context, interrupt func()) {
	for {
		var request callRequest
		switch line, _ := c.src.ReadBytes('\n'); {
		case string(line) == "interrupt\n":
			interrupt()
		case string(line) == "continue\n":
			c.resume <- struct{}{}
		case json.Unmarshal(line, &request) == nil:
			own, cancel := context.WithCancel(ctx)
			c.resume = make(chan struct{}, 1)
			c.idle.Stop()
			go c.listen(ctx, cancel)
			c.answer(own, request)
			cancel()
			c.idle.Reset(idleTime)
			return
		default:
			close(c.closed)
			return
		}
	}
}

func (c *caller) send(kind string, value any) {
	c.Lock()
	defer c.Unlock()
	_ = json.NewEncoder(c.dst).Encode(map[string]any{kind: value})
}

func (c *caller) progress(stage string, step int) {
	const interval = 100 * time.Millisecond
	c.Lock()
	due := time.Since(c.lastProgress) >= interval
	if due {
		c.lastProgress = time.Now()
	}
	if c.Unlock(); due {
		c.send("progress", map[string]any{"stage": stage, "step": step})
	}
}

// check shows the caller an estimate, and waits for its answer.
func (c *caller) check(ctx context.Context, p solvers.Progress, space framework.Space, x []float64) {
	if ctx.Err() != nil {
		return
	}
	fields := map[string]any{"iteration": p.Iteration, "objective": finite(p.Objective), "gap": finite(p.Gap)}
	if x != nil && os.WriteFile(filepath.Join(c.folder, "estimate"), wire.Bytes(x), 0o600) == nil {
		fields["estimate"] = spaceFields(space)
	}
	c.send("check", fields)
	select {
	case <-c.resume:
	case <-ctx.Done():
	}
}

func spaceFields(s framework.Space) map[string]any {
	return map[string]any{"shape": s.Real().Shape, "complex": s.IsComplex()}
}

func (c *caller) answer(ctx context.Context, request callRequest) {
	c.lastProgress = time.Now()
	work := c.run
	if request.Command != nil {
		work = c.command
	}
	if err := work(ctx, request); err != nil {
		c.send("error", map[string]any{"message": err.Error(), "input": isBadInput(err)})
	}
}

func (c *caller) command(ctx context.Context, request callRequest) error {
	var printed, warned strings.Builder
	root := newRootCommand()
	root.SetArgs(request.Command)
	root.SetOut(&printed)
	root.SetErr(&warned)
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return &framework.InputError{Err: err} })
	_, err := execute(ctx, root)
	if err == nil {
		c.send("result", map[string]any{"printed": printed.String(), "warned": warned.String()})
	}
	return err
}

func (c *caller) run(ctx context.Context, request callRequest) error {
	p, err := pipeline.LoadContext(ctx, request.Pipeline, pipeline.Options{Set: request.Set, PluginDirs: request.PluginDirs})
	if err != nil {
		return err
	}
	opt := pipeline.RunOptions{
		Truth: request.Truth, KeepResidual: true,
		Progress:  func(p solvers.Progress) { c.progress("solving", p.Iteration) },
		Tiling:    func(solved, _ int) { c.progress("solving tiles", solved) },
		Searching: func(solvers.SearchProgress) { c.progress("choosing lambda", 0) },
	}
	if request.Checks {
		opt.Checked = func(p solvers.Progress, space framework.Space, x []float64) { c.check(ctx, p, space, x) }
	}
	result, err := p.Run(ctx, opt)
	if _ = p.Close(); err != nil {
		return err
	}
	fields := resultFields(result)
	if result.Residual != nil {
		fields["residual"] = spaceFields(result.Residual.Space)
	}
	c.send("result", fields)
	if _, err = result.WriteTo(c.dst); err == nil && result.Residual != nil {
		_, err = result.Residual.WriteTo(c.dst)
	}
	if err != nil { // the caller waits for values, and only the end of the output can tell it
		fmt.Fprintln(os.Stderr, "error:", printable(err.Error()))
		_ = os.Stdout.Close()
	}
	return nil
}
