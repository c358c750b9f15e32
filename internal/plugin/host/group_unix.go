//go:build unix

package host

import (
	"os/exec"
	"sync"
	"syscall"
)

// guardScript waits for the host's death, which closes its standard input. It does
// what a plugin cannot be trusted to do while it starts, hangs or is stopped.
const guardScript = `trap '' HUP INT TERM; read -r _; rm -rf "$1" || rm -rf "$1"; kill -s KILL 0`

// group is a process group of its own for a plugin and its children, which also
// keeps the terminal's Ctrl-C from them. A guard leads it wherever there is a shell.
type group struct {
	id    int
	guard *exec.Cmd

	mu        sync.Mutex
	dissolved bool
}

func startInGroup(cmd *exec.Cmd, folder string) (*group, error) {
	g, guard := &group{}, exec.Command("/bin/sh", "-c", guardScript, "recon-guard", folder)
	guard.SysProcAttr, guard.Env = &syscall.SysProcAttr{Setpgid: true}, []string{"PATH=/usr/bin:/bin"}
	if _, err := guard.StdinPipe(); err == nil && guard.Start() == nil {
		g.guard, g.id = guard, guard.Process.Pid
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: g.id}
	if err := cmd.Start(); err != nil {
		g.dissolve()
		return nil, err
	}
	if g.guard == nil {
		g.id = cmd.Process.Pid
	}
	return g, nil
}

func (g *group) kill() {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.id != 0 && !g.dissolved {
		_ = syscall.Kill(-g.id, syscall.SIGKILL)
	}
}

// dissolve ends what is left of the group. After it, the id may be another group's.
func (g *group) dissolve() {
	g.kill()
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.dissolved = true; g.guard != nil {
		_ = g.guard.Wait()
	}
}
