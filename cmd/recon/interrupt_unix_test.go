//go:build unix

package main

import (
	"bufio"
	"bytes"
	"image"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/recon/recon/internal/optest"
)

func TestInterruptWritesTheEstimate(t *testing.T) {
	// The transparent picture draws a warning, which shows that the run has begun.
	picture, encoded := image.NewNRGBA(image.Rect(0, 0, 300, 300)), new(bytes.Buffer)
	for i := range picture.Pix {
		picture.Pix[i] = byte(i * i / 7)
	}
	dir := t.TempDir()
	input, output := filepath.Join(dir, "y.png"), filepath.Join(dir, "x.png")
	optest.Must(0, png.Encode(encoded, picture))
	optest.Must(0, os.WriteFile(input, encoded.Bytes(), 0o644))

	var stdout strings.Builder
	cmd := exec.CommandContext(t.Context(), "recon", "run", "../../pipelines/deblur.toml",
		"-i", input, "-o", output, "--json",
		"--set", "solver.tolerance=0", "--set", "solver.max_iterations=2000000000")
	cmd.Stdout = &stdout
	stderr := bufio.NewScanner(optest.Must(cmd.StderrPipe()))
	optest.Must(0, cmd.Start())
	stderr.Scan()
	optest.Must(0, cmd.Process.Signal(os.Interrupt))
	for stderr.Scan() {
		t.Log(stderr.Text())
	}
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != exitFailure || !strings.Contains(stdout.String(), `"status":"interrupted"`) {
		t.Errorf("ended with %v and printed %s", err, stdout.String())
	}
	if !bytes.Contains(optest.Must(os.ReadFile(output)), []byte("interrupted")) {
		t.Error("the picture is not marked as interrupted")
	}
}
