//go:build linux

package host

import (
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/recon/recon/internal/plugin/pb"
)

type instantStream struct{}

func (instantStream) Send(*pb.Frame) error     { return nil }
func (instantStream) Recv() (*pb.Frame, error) { return new(pb.Frame), nil }

// The test supplies the ticks, so no time passes but its own.
func TestAPluginThatSleepsWhileFramesTravelDoesNotHang(t *testing.T) {
	sleeper := exec.Command("sleep", "600")
	g, err := startInGroup(sleeper, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer func() {
		g.dissolve()
		_ = sleeper.Wait()
	}()
	for asleep := false; !asleep; time.Sleep(time.Millisecond) {
		_, asleep = g.activity()
	}
	d := &watchdog{
		process: &process{group: g, started: true}, cancelled: func() error { return nil }, waits: map[*wait]struct{}{},
	}
	pass := func(span time.Duration) (err error) {
		for ; span > 0 && err == nil; span -= tick {
			err = d.inspect()
		}
		return err
	}
	w := &wait{what: "the call", limit: time.Hour}
	d.begin(w)
	stream := watchedStream{instantStream{}, d, w}
	for _, move := range []func(){func() { _ = stream.Send(nil) }, func() { _, _ = stream.Recv() }, func() {}} {
		if err := pass(idleLimit * 3 / 4); err != nil {
			t.Fatal(err)
		}
		move()
	}
	if err := pass(idleLimit); err == nil || !strings.Contains(err.Error(), "did nothing") {
		t.Errorf("once no frame travels: %v", err)
	}
}
