package host_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/plugin/host"
)

// remains lists the files in a temporary folder, and the live processes that were told of it.
func remains(temp string) []string {
	left, _ := filepath.Glob(temp + "/*")
	for _, process := range optest.Must(filepath.Glob("/proc/[0-9]*")) {
		command, _ := os.ReadFile(process + "/cmdline")
		environment, _ := os.ReadFile(process + "/environ")
		if strings.Contains(string(command)+string(environment), temp) {
			left = append(left, process+" "+string(command))
		}
	}
	return left
}

func TestNothingOutlivesAKilledHost(t *testing.T) {
	t.Parallel()
	inBothLanguages(t, func(t *testing.T, plugin string) {
		for fault, ready := range map[string]string{"none": "made for", "spin": "last words", "stop": "last words", "starting": "loading"} {
			f := newFolder(t)
			if f.script("wrapped", "sleep 600 & recon-plugin-"+plugin); fault == "starting" {
				f.script("wrapped", "echo loading >&2; sleep 600")
			}
			temp, log := optest.Must(os.MkdirTemp("", "host")), optest.Must(os.Create(filepath.Join(f.dir, "log")))
			t.Cleanup(func() { f.must(os.RemoveAll(temp)) })
			toml := strings.Replace(faulty("wrapped", fault, midSolve), "max_iterations = 60", "time_limit = 600", 1)
			cmd := exec.Command("run-pipeline", f.pipeline(toml))
			cmd.Env, cmd.Stderr = append(os.Environ(), "TMPDIR="+temp, "RECON_PLUGIN_PATH="+f.dir, "RECON_PLUGIN_LOG=1"), log
			f.must(cmd.Start())
			began := eventually(func() bool {
				return strings.Contains(string(optest.Must(os.ReadFile(log.Name()))), ready)
			})
			before := remains(temp)
			f.must(cmd.Process.Kill())
			_ = cmd.Wait()
			if !began || len(before) < 4 {
				t.Fatalf("%s: the plugin did not get under way; there were %q", fault, before)
			}
			if !eventually(func() bool { return remains(temp) == nil }) {
				t.Errorf("%s: left behind: %q", fault, remains(temp))
			}
		}
	})
}

// The guard needs a shell. Without one, the SDKs must see to the end themselves.
func TestPluginCleansUpWhenItsInputCloses(t *testing.T) {
	t.Parallel()
	inBothLanguages(t, func(t *testing.T, plugin string) {
		temp := optest.Must(os.MkdirTemp("", "host"))
		defer func() { _ = os.RemoveAll(temp) }()
		cmd := exec.Command(host.Prefix + plugin)
		cmd.Env = append(os.Environ(), "RECON_PLUGIN=operators", "PLUGIN_UNIX_SOCKET_DIR="+temp)
		stdin, stdout := optest.Must(cmd.StdinPipe()), optest.Must(cmd.StdoutPipe())
		optest.Must(0, cmd.Start())
		optest.Must(stdout.Read(make([]byte, 200)))
		optest.Must(0, stdin.Close())
		if err := cmd.Wait(); err != nil {
			t.Error(err)
		}
		if _, err := os.Stat(temp); err == nil {
			t.Errorf("left behind: %s with %q", temp, remains(temp))
		}
	})
}

func sharedMemoryOf(pid int) int {
	return strings.Count(string(optest.Must(os.ReadFile(fmt.Sprintf("/proc/%d/maps", pid)))), "memfd:recon-plugin")
}

func TestSocketsArePrivateAndCloseLeavesNothing(t *testing.T) {
	inBothLanguages(t, func(t *testing.T, plugin string) {
		p := start(t, plugin)
		op := create(t, host.Types[float64](p), plugin+"/double", framework.Shape{8})
		optest.Contract(t, op)
		pid, folder := p.Process()
		if mode := optest.Must(os.Stat(folder)).Mode().Perm(); mode != 0o700 || sharedMemoryOf(pid) != 1 {
			t.Errorf("the folder has mode %v, and the plugin %d shared memories", mode, sharedMemoryOf(pid))
		}
		p.Close()
		if _, err := os.Stat(folder); err == nil || remains(folder) != nil || sharedMemoryOf(os.Getpid()) != 0 {
			t.Errorf("left behind: %q, and %d shared memories", remains(folder), sharedMemoryOf(os.Getpid()))
		}
		expectError(t, op.Forward(make([]float64, 8), make([]float64, 8)), "it has been closed")
	})
}

func TestUnusedOperatorsAreFreed(t *testing.T) {
	inBothLanguages(t, func(t *testing.T, plugin string) {
		p := start(t, plugin)
		for range 20 {
			optest.Apply(create(t, host.Types[float64](p), plugin+"/double", framework.Shape{8}), make([]float64, 8))
		}
		pid, _ := p.Process()
		if !eventually(func() bool { runtime.GC(); return p.Sessions() == 0 && sharedMemoryOf(pid) == 0 }) {
			t.Errorf("%d sessions and %d shared memories are left", p.Sessions(), sharedMemoryOf(pid))
		}
	})
}

func TestRestartAfterACrash(t *testing.T) {
	p := start(t, "go")
	types, x := host.Types[float64](p), []float64{1, 2}
	old := create(t, types, "go/double", framework.Shape{2})
	pid, _ := p.Process()
	optest.Must(0, syscall.Kill(pid, syscall.SIGKILL))
	expectFault(t, old.Forward(make([]float64, 2), x), "go", "signal: killed")
	if got := optest.Apply(create(t, types, "go/double", framework.Shape{2}), x); !slices.Equal(got, []float64{2, 4}) {
		t.Errorf("after the restart it gives %v", got)
	}
}

func TestSchedulersSignalLeavesThePluginWorking(t *testing.T) {
	inBothLanguages(t, func(t *testing.T, plugin string) {
		p := start(t, plugin)
		op := create(t, host.Types[float64](p), plugin+"/double", framework.Shape{8})
		pid, _ := p.Process()
		optest.Must(0, syscall.Kill(pid, syscall.SIGTERM))
		optest.Contract(t, op)
	})
}
