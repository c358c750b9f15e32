// Stopping solves many random problems with default settings, and counts false claims.
//
//	go run ./bench/stopping [-first 0] [-count 500] [-least FILE] [-v]
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/optest/stopping"
)

// sizes are taken in turn. A solve gets these iterations, and the reference solve half as many again.
var sizes = []struct{ side, iterations int }{{16, 20_000}, {48, 10_000}, {128, 4000}, {stopping.LargeSide, 2000}}

// tally counts the outcomes at one size.
type tally struct {
	problems, converged, certified, falsehoods int
	worst                                      float64 // the largest excess of a converged solve
}

type study struct {
	verbose bool
	mu      sync.Mutex
	least   map[string]float64 // by problem
	tallies []tally
}

func main() {
	first, count := flag.Int("first", 0, "the first seed"), flag.Int("count", 500, "the number of problems")
	kept := flag.String("least", "", "a JSON file that keeps the least objectives found, so that later runs skip the long solves")
	verbose := flag.Bool("v", false, "print every problem")
	flag.Parse()
	s := &study{verbose: *verbose, least: map[string]float64{}, tallies: make([]tally, len(sizes))}
	if err := errors.Join(s.load(*kept), s.run(*first, *count), s.save(*kept)); err != nil {
		log.Fatal(err)
	}
	fmt.Println("| Side | Problems | Converged | Certified | False claims | Worst excess when converged |\n|---|---|---|---|---|---|")
	falsehoods := 0
	for k, t := range s.tallies {
		fmt.Printf("| %d | %d | %d | %d | %d | %.1e |\n", sizes[k].side, t.problems, t.converged, t.certified, t.falsehoods, t.worst)
		falsehoods += t.falsehoods
	}
	if falsehoods > 0 {
		os.Exit(1)
	}
}

func (s *study) load(path string) error {
	text, err := os.ReadFile(path)
	if path == "" || errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	return json.Unmarshal(text, &s.least)
}

func (s *study) save(path string) error {
	text, err := json.Marshal(s.least)
	if path == "" || err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o644)
}

func (s *study) run(first, count int) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for seed := first; seed < first+count; seed++ {
		group.Go(func() error { return s.try(context.Background(), seed) })
	}
	return group.Wait()
}

func (s *study) try(ctx context.Context, seed int) error {
	folder, err := os.MkdirTemp("", "stopping")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	size := sizes[seed%len(sizes)]
	p := stopping.New(uint64(seed), size.side)
	name := fmt.Sprintf("%d: %v", seed, p)
	s.mu.Lock()
	least, known := s.least[name]
	s.mu.Unlock()
	outcome, err := p.Solve(ctx, folder, size.iterations)
	if err == nil && !known {
		least, err = p.Least(ctx, folder, size.iterations*3/2)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	s.enter(name, &s.tallies[seed%len(sizes)], outcome, least)
	return nil
}

func (s *study) enter(name string, t *tally, o stopping.Outcome, least float64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.least[name] = min(least, o.Score)
	t.problems++
	if o.Status == solvers.Converged {
		t.converged, t.worst = t.converged+1, max(t.worst, o.Excess(least))
		if o.Certified {
			t.certified++
		}
	}
	falsehood := o.Falsehood(least)
	if falsehood != "" {
		t.falsehoods++
		falsehood = "; FALSE: " + falsehood
	}
	if s.verbose || falsehood != "" {
		fmt.Printf("%s | %s in %s, %v after %d, certified %t, gap %.1e, excess %.1e%s\n",
			name, o.Solver, o.Precision, o.Status, o.Iteration, o.Certified, o.Gap, o.Excess(least), falsehood)
	}
}
