//go:build linux

// Command measure runs a command and prints its time, peak memory and output as
// JSON. A child's peak memory starts from its parent's, so the parent must be small.
package main

import (
	"encoding/json"
	"log"
	"os"
	"os/exec"
	"syscall"
	"time"
)

func main() {
	cmd := exec.Command(os.Args[1], os.Args[2:]...)
	cmd.Stderr = os.Stderr
	start := time.Now()
	output, err := cmd.Output()
	seconds := time.Since(start).Seconds()
	if err == nil {
		peak := 1024 * cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
		err = json.NewEncoder(os.Stdout).Encode(map[string]any{"seconds": seconds, "peak_bytes": peak, "output": string(output)})
	}
	if err != nil {
		log.Fatal(err)
	}
}
