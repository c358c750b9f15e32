// Command plugin measures what it costs to call an operator in a plugin. Run it from
// the repository's root, with the Python SDK installed in the active environment:
//
//	go run ./bench/plugin
package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"time"
)

func main() {
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	folder, err := os.MkdirTemp("", "recon-bench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	build := exec.Command("go", "build", "-o", folder, "./bench/plugin/recon-plugin-go", "./plugins/recon-plugin-seismic")
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("cannot build the plugins; run this from the repository's root: %w\n%s", err, output)
	}
	fmt.Printf("%s/%s, %d cores\n", runtime.GOOS, runtime.GOARCH, runtime.GOMAXPROCS(0))
	if err := measureCall("go", folder, 300*time.Microsecond); err != nil {
		return err
	}
	if err := measureCall("python", "bench/plugin", time.Millisecond); err != nil {
		fmt.Println("Python was not measured:", err)
	}
	return measureSolves(folder)
}

// medians runs the tasks in turn, so that a slow spell of the machine hits them all.
func medians(rounds int, tasks ...func() error) ([]time.Duration, error) {
	times := make([][]time.Duration, len(tasks))
	for range rounds {
		for i, task := range tasks {
			start := time.Now()
			if err := task(); err != nil {
				return nil, err
			}
			times[i] = append(times[i], time.Since(start))
		}
	}
	middle := make([]time.Duration, len(tasks))
	for i := range times {
		slices.Sort(times[i])
		middle[i] = times[i][rounds/2]
	}
	return middle, nil
}

func verdict(met bool) string {
	if met {
		return "met"
	}
	return "MISSED"
}
