package host

import (
	"fmt"
	"sync"
	"time"

	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

// Time is counted in ticks, so that none passes while the host itself is suspended.
const tick = 100 * time.Millisecond

// Without a timeout from the user, a wait ends at the first of these limits.
const (
	startLimit   = time.Minute
	requestLimit = 10 * time.Minute
	// An operator's first call may compile code; later ones are judged by the slowest so far.
	firstCallLimit    = 30 * time.Second
	firstCallPerEntry = 100 * time.Microsecond
	laterCallLimit    = 15 * time.Second
	slowdown          = 100
	// cancelLimit lets a healthy plugin finish the step of an interrupted solve.
	cancelLimit = 2 * time.Second
)

// idleLimit is how long a plugin may use next to no processor time while it is waited for.
var idleLimit = 10 * time.Second

// wait is something that the host waits for, once or many times.
type wait struct {
	what  string
	limit time.Duration
	// learns says that each wait's limit follows from the earlier ones.
	learns  bool
	slowest time.Duration

	waited, idle, cancelled time.Duration
	cpu                     time.Duration // at the last sign of work
}

// watchdog kills a process that has hung. A plugin stuck in an operator still
// answers health checks, so it judges by time and by the processor's use.
type watchdog struct {
	process   *process
	timeout   time.Duration
	cancelled func() error

	mu    sync.Mutex
	waits map[*wait]struct{}
}

func (d *watchdog) begin(w *wait) {
	d.mu.Lock()
	defer d.mu.Unlock()
	w.waited, w.idle, w.cancelled, w.cpu = 0, 0, 0, 0
	d.waits[w] = struct{}{}
}

func (d *watchdog) end(w *wait) {
	d.mu.Lock()
	defer d.mu.Unlock()
	delete(d.waits, w)
	if w.slowest = max(w.slowest, w.waited); w.learns {
		w.limit = max(laterCallLimit, slowdown*w.slowest)
	}
}

// watchedStream counts each frame as a sign of work. While a large array travels, the plugin
// sleeps whenever the host is the slower of the two.
type watchedStream struct {
	stream   wire.Stream
	watchdog *watchdog
	wait     *wait
}

func (s watchedStream) Send(frame *pb.Frame) error {
	defer s.noteWork()
	return s.stream.Send(frame)
}

func (s watchedStream) Recv() (*pb.Frame, error) {
	defer s.noteWork()
	return s.stream.Recv()
}

func (s watchedStream) noteWork() {
	s.watchdog.mu.Lock()
	defer s.watchdog.mu.Unlock()
	s.wait.idle = 0
}

func (d *watchdog) run(stop <-chan struct{}) {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for {
		select {
		case <-stop:
			return
		case <-ticker.C:
		}
		if err := d.inspect(); err != nil {
			d.process.kill(err)
		}
	}
}

func (d *watchdog) inspect() error {
	cancelled := d.cancelled()
	d.mu.Lock()
	defer d.mu.Unlock()
	for w := range d.waits {
		if w.waited += tick; cancelled != nil {
			w.cancelled += tick
		}
		if w.cancelled > cancelLimit+2*w.slowest {
			return fmt.Errorf("it was stopped during %s: %w", w.what, cancelled)
		}
		if symptom := d.hung(w); symptom != "" {
			return fmt.Errorf("it hangs: %s; if it needs longer, give the seconds as timeout under [plugin.%s]", symptom, d.process.Executable.Name)
		}
	}
	return nil
}

func (d *watchdog) hung(w *wait) string {
	limit := d.timeout
	if limit == 0 {
		limit = w.limit
		if w.waited%time.Second == 0 && d.idleFor(w) >= max(idleLimit, 10*w.slowest) {
			return fmt.Sprintf("during %s it did nothing for %v", w.what, w.idle)
		}
	}
	if w.waited > limit {
		return fmt.Sprintf("%s did not finish in %v", w.what, limit.Round(time.Millisecond))
	}
	return ""
}

// idleFor is called each second. A runtime's own timers do not count as work.
func (d *watchdog) idleFor(w *wait) time.Duration {
	const work = 100 * time.Millisecond
	if used, asleep := d.process.activity(); (used - w.cpu).Abs() >= work {
		w.cpu, w.idle = used, 0
	} else if asleep {
		w.idle += time.Second
	}
	return w.idle
}

func (p *process) activity() (used time.Duration, asleep bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.started {
		return 0, false
	}
	return p.group.activity()
}
