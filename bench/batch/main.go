//go:build linux

// Command batch measures "recon batch" over many small files. From the repository's root:
//
//	go run ./bench/batch
package main

import (
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/recon/recon/internal/datafile"
)

const (
	side     = 32
	pipeline = "[[operator]]\ntype = \"blur\"\nsigma = 1.0\n[[regularizer]]\ntype = \"tv\"\nlambda = 0.01\n"
)

func main() {
	files := flag.Int("files", 10000, "the number of inputs")
	flag.Parse()
	dir, err := os.MkdirTemp("", "recon-bench")
	if err == nil {
		err = compare(dir, *files)
		_ = os.RemoveAll(dir)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func compare(dir string, files int) (err error) {
	if err := prepare(dir, files); err != nil {
		return err
	}
	var one, two, resume usage
	for _, run := range []struct {
		*usage
		cores, out string
	}{{&one, "0", "one"}, {&two, "0,1", "two"}, {&resume, "0,1", "two"}} {
		if *run.usage, err = measure(dir, run.cores, run.out); err != nil {
			return err
		}
	}
	fmt.Printf("%d files of %d×%[2]d: %.2f s on one core, %.2f s on two, %.3f s to resume\n", files, side, one.seconds, two.seconds, resume.seconds)
	fmt.Printf("two cores over one    %.2f× (target: at least 1.8)\n", one.seconds/two.seconds)
	fmt.Printf("resume over first run %.3f (target: under 0.1)\n", resume.seconds/two.seconds)
	fmt.Printf("most megabytes in each quarter of the run  %.0f (target: flat)\n", quarters(two.megabytes))
	fmt.Printf("most open files in each quarter of the run %.0f (target: flat)\n", quarters(two.files))
	return nil
}

func prepare(dir string, files int) error {
	if output, err := exec.Command("go", "build", "-o", dir, "./cmd/recon").CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	random, values := rand.New(rand.NewPCG(1, 0)), make([]float32, side*side)
	for n := range files {
		edge := random.IntN(side)
		for i := range values {
			if values[i] = float32(0.2 + 0.03*random.NormFloat64()); i%side > edge {
				values[i] += 0.5
			}
		}
		if _, err := datafile.Write(filepath.Join(dir, "in", fmt.Sprint(n, ".npy")), values, []int{side, side}, datafile.WriteOptions{}); err != nil {
			return err
		}
	}
	return os.WriteFile(filepath.Join(dir, "p.toml"), []byte(pipeline), 0o644)
}

type usage struct {
	seconds          float64
	megabytes, files []float64
}

func measure(dir, cores, out string) (u usage, err error) {
	cmd := exec.Command("taskset", "-c", cores, "./recon", "batch", "p.toml", "in", "--out", out, "--quiet")
	cmd.Dir, cmd.Stderr = dir, os.Stderr
	start, ended := time.Now(), make(chan error)
	if err := cmd.Start(); err != nil {
		return u, err
	}
	go func() { ended <- cmd.Wait() }()
	for tick := time.Tick(100 * time.Millisecond); ; {
		select {
		case err := <-ended:
			u.seconds = time.Since(start).Seconds()
			return u, err
		case <-tick:
			u.sample(fmt.Sprint("/proc/", cmd.Process.Pid))
		}
	}
}

func (u *usage) sample(process string) {
	status, _ := os.ReadFile(process + "/status")
	open, _ := os.ReadDir(process + "/fd")
	_, resident, _ := strings.Cut(string(status), "VmRSS:")
	var kilobytes float64
	if _, err := fmt.Sscan(resident, &kilobytes); err == nil { // the process may have just ended
		u.megabytes, u.files = append(u.megabytes, kilobytes/1024), append(u.files, float64(len(open)))
	}
}

func quarters(samples []float64) (most []float64) {
	for quarter := range slices.Chunk(samples, max(1, (len(samples)+3)/4)) {
		most = append(most, slices.Max(quarter))
	}
	return most
}
