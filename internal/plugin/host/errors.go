package host

import (
	"fmt"
	"strings"
	"sync"
	"unicode"
)

// Error is a fault of a plugin, rather than of what the user gave it.
type Error struct {
	Executable
	Err error
	// Output is the end of what the plugin printed.
	Output string
}

func (e *Error) Error() string {
	text := fmt.Sprintf("plugin %q: %v\n", e.Name, e.Err)
	if e.Output == "" {
		return text + e.Path + " printed nothing."
	}
	return text + "The last output of " + e.Path + ":" + quote(e.Output)
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// quote sets another program's lines apart, without their control characters.
func quote(lines string) string {
	lines = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return -1
		}
		return r
	}, strings.TrimRight(lines, "\r\n"))
	return strings.ReplaceAll("\n"+lines, "\n", "\n  | ")
}

// A tail is long enough for a Python traceback or the start of a Go panic.
const (
	tailBytes = 8 << 10
	tailLines = 40
)

// tail keeps the end of what is written to it, so a talkative plugin never blocks.
type tail struct {
	mu   sync.Mutex
	kept []byte
}

func (t *tail) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.kept = append(t.kept, p...)
	t.kept = t.kept[max(0, len(t.kept)-tailBytes):]
	return len(p), nil
}

func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	lines := strings.Split(strings.TrimSpace(string(t.kept)), "\n")
	return strings.Join(lines[max(0, len(lines)-tailLines):], "\n")
}
