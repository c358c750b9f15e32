package host

import "time"

// SetIdleLimit must be called before any plugin starts.
func SetIdleLimit(limit time.Duration) { idleLimit = limit }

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
