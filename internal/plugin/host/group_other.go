//go:build !unix

package host

import "os/exec"

// group is the plugin alone here, and it watches its own standard input for the host's death.
type group struct{ cmd *exec.Cmd }

func startInGroup(cmd *exec.Cmd, _ string) (*group, error) { return &group{cmd}, cmd.Start() }

func (g *group) kill()     { _ = g.cmd.Process.Kill() }
func (g *group) dissolve() {}
