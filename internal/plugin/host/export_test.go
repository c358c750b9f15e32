package host

import (
	"testing"
	"time"
)

// SetIdleLimit holds until the test ends. No other test may run meanwhile.
func SetIdleLimit(t *testing.T, limit time.Duration) {
	usual := idleLimit
	idleLimit = limit
	t.Cleanup(func() { idleLimit = usual })
}

// Output returns the end of what the plugin has printed.
func (p *Plugin) Output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.connection.output.String()
}

// Process returns the id and the private folder of the plugin's process.
func (p *Plugin) Process() (pid int, folder string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.connection.cmd.Process.Pid, p.connection.folder
}

// Sessions counts the operators that are alive.
func (p *Plugin) Sessions() (n int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for range p.connection.sessions.Range {
		n++
	}
	return n
}
