package main

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
)

// callRequest is one run for the Python package, which always comes with its own recon.
type callRequest struct {
	Pipeline   string   `json:"pipeline"`
	Set        []string `json:"set"`
	PluginDirs []string `json:"plugin_dirs"`
	Truth      string   `json:"truth"`
}

// newCallCommand makes a folder for the caller's arrays, and names it in a line of JSON. It then reads a request, and writes
// lines of progress, and one with the error or the result, whose values follow it. The line "interrupt" ends the solve.
// Any other, or the end of the input, which comes if the caller dies, removes the folder and ends the process.
func newCallCommand() *cobra.Command {
	return &cobra.Command{Use: "call PARENT", Hidden: true, Args: cobra.ExactArgs(1), RunE: func(cmd *cobra.Command, args []string) error {
		postponeCollection()
		signal.Ignore(syscall.SIGPIPE)
		folder, err := os.MkdirTemp(args[0], "recon-")
		if err != nil {
			return err
		}
		in, out := bufio.NewReader(cmd.InOrStdin()), &callWriter{dst: cmd.OutOrStdout()}
		_ = os.Setenv("RECON_CALL_FOLDER", folder) // for the plugin that leads back to the caller
		out.send("folder", folder)
		var request callRequest
		if line, err := in.ReadBytes('\n'); err != nil || json.Unmarshal(line, &request) != nil {
			return os.RemoveAll(folder)
		}
		ctx, interrupt := context.WithCancel(cmd.Context())
		defer interrupt()
		go out.answer(ctx, request)
		for line, _ := in.ReadString('\n'); line == "interrupt\n"; line, _ = in.ReadString('\n') {
			interrupt()
		}
		return os.RemoveAll(folder)
	}}
}

// callWriter ignores a failure to write, as the end of the input follows it.
type callWriter struct {
	sync.Mutex
	dst          io.Writer
	lastProgress time.Time
}

func (w *callWriter) send(kind string, value any) {
	w.Lock()
	defer w.Unlock()
	_ = json.NewEncoder(w.dst).Encode(map[string]any{kind: value})
}

func (w *callWriter) progress(stage string, step int) {
	const interval = 100 * time.Millisecond
	w.Lock()
	due := time.Since(w.lastProgress) >= interval
	if due {
		w.lastProgress = time.Now()
	}
	if w.Unlock(); due {
		w.send("progress", map[string]any{"stage": stage, "step": step})
	}
}

func (w *callWriter) answer(ctx context.Context, request callRequest) {
	w.lastProgress = time.Now()
	result, err := w.run(ctx, request)
	if err != nil {
		w.send("error", map[string]any{"message": err.Error(), "input": isBadInput(err)})
		return
	}
	w.send("result", resultFields(result))
	_, _ = result.WriteTo(w.dst)
}

func (w *callWriter) run(ctx context.Context, request callRequest) (*pipeline.Result, error) {
	p, err := pipeline.LoadContext(ctx, request.Pipeline, pipeline.Options{Set: request.Set, PluginDirs: request.PluginDirs})
	if err != nil {
		return nil, err
	}
	defer func() { _ = p.Close() }()
	return p.Run(ctx, pipeline.RunOptions{
		Truth:     request.Truth,
		Progress:  func(p solvers.Progress) { w.progress("solving", p.Iteration) },
		Tiling:    func(solved, _ int) { w.progress("solving tiles", solved) },
		Searching: func(solvers.SearchProgress) { w.progress("choosing lambda", 0) },
	})
}
