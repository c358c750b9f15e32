package batch

import (
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"github.com/recon/recon/internal/system/atomicfile"
)

const (
	claimName    = "claim.json"
	claimVersion = 1
	// A process renews its claim this often. One that is several times older has lost its process, perhaps on another machine.
	renewal      = 20 * time.Second
	claimLapses  = 6 * renewal
	claimRetries = 6
	// Two that start together see each other, so each steps back for a random time of up to this.
	claimPause = 100 * time.Millisecond
)

// claim, in a workspace, tells other processes what this one's results stand for.
type claim struct {
	Version int `json:"version"`
	// Jobs has a short hash of the input's path and the settings, by each output's id.
	Jobs map[string]string `json:"jobs"`
}

// claimOutputs refuses to go on while another process writes one of the results from another input or with other settings.
// The claim holds until the context ends.
func (b *Batch) claimOutputs(ctx context.Context, w workspace) error {
	own, path := claim{claimVersion, map[string]string{}}, filepath.Join(w.path, claimName)
	directory, _ := os.Getwd()
	for i := range b.Jobs {
		job := &b.Jobs[i]
		input := filepath.Clean(job.Input)
		if !filepath.IsAbs(input) {
			input = filepath.Join(directory, input)
		}
		own.Jobs[job.id()] = hashOf(job.recipe.hash, input)[:12]
	}
	for retries := claimRetries; ; retries-- {
		if err := atomicfile.WriteJSON(path, own); err != nil {
			return b.explainStop(err)
		}
		conflict := b.conflict(own, w)
		if conflict == nil {
			go renew(ctx, path)
			return nil
		}
		if _ = os.Remove(path); retries == 0 {
			return conflict
		}
		time.Sleep(rand.N(claimPause))
	}
}

func (b *Batch) conflict(own claim, w workspace) error {
	others, _ := os.ReadDir(filepath.Dir(w.path))
	for _, other := range others {
		var theirs claim
		path := filepath.Join(filepath.Dir(w.path), other.Name(), claimName)
		info, err := os.Stat(path)
		if other.Name() == w.name || err != nil || time.Since(info.ModTime()) > claimLapses || readJSON(path, &theirs) != nil {
			continue
		}
		for i := range b.Jobs {
			if id := b.Jobs[i].id(); theirs.Jobs[id] != "" && theirs.Jobs[id] != own.Jobs[id] {
				return badInput("another batch is writing %s, from another input or with other settings; wait for it, or choose another --out. If it has died, remove %s",
					filepath.Join(b.Out, b.Jobs[i].Output), path)
			}
		}
	}
	return nil
}

func renew(ctx context.Context, path string) {
	for ticks := time.Tick(renewal); ; {
		select {
		case <-ctx.Done():
			return
		case now := <-ticks:
			_ = os.Chtimes(path, now, now) // if this fails, the claim only lapses
		}
	}
}
