package batch

import (
	"fmt"
	"math/rand/v2"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// workspace is one process's folder for files under way, so that a kill leaves none among the results.
type workspace struct{ name, path string }

// abandonedAfter is when another machine's workspace is removed, since its process cannot be asked.
const abandonedAfter = 30 * 24 * time.Hour

func newWorkspace(out string) (workspace, error) {
	host, _ := os.Hostname()
	host, parent := url.QueryEscape(host), statePath(out, "work")
	others, _ := os.ReadDir(parent)
	for _, other := range others {
		if isAbandoned(other, host) {
			_ = os.RemoveAll(filepath.Join(parent, other.Name())) // it may be another user's
		}
	}
	name := fmt.Sprintf("%d-%08x-%s", os.Getpid(), rand.Uint32(), host)
	w := workspace{name, filepath.Join(parent, name)}
	return w, os.MkdirAll(w.path, 0o777)
}

func isAbandoned(entry os.DirEntry, host string) bool {
	parts := strings.SplitN(entry.Name(), "-", 3)
	if pid, err := strconv.Atoi(parts[0]); err == nil && pid > 0 && len(parts) == 3 && parts[2] == host {
		return hasEnded(pid)
	}
	info, err := entry.Info()
	return err == nil && time.Since(info.ModTime()) > abandonedAfter
}

func (w workspace) remove() { _ = os.RemoveAll(w.path) }
