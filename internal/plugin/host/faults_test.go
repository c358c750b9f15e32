//go:build unix

package host_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/plugin/host"
)

// expectFault expects an error that blames the plugin, and not the user.
func expectFault(t *testing.T, err error, plugin string, parts ...string) {
	t.Helper()
	expectError(t, err, append(parts, fmt.Sprintf("plugin %q", plugin))...)
	if !errors.As(err, new(*host.Error)) || errors.As(err, new(*framework.InputError)) {
		t.Errorf("the plugin does not get the blame: %v", err)
	}
}

func faulty(plugin, fault string, after int) string {
	return deblurring(fmt.Sprintf("type = '%s/double', fault = '%s', after = %d", plugin, fault, after))
}

// midSolve is past the adjoint test and the estimate of the norm.
const midSolve = 20

func TestFaultsDuringASolve(t *testing.T) {
	overBothTransports(t, func(t *testing.T) {
		inBothLanguages(t, func(t *testing.T, plugin string) {
			for _, c := range []struct {
				fault string
				after int
				want  []string
			}{
				{"crash", midSolve, []string{"its process ended during", `of operator "double" (signal: killed)`, "| last words"}},
				{"nan", midSolve, []string{"returned NaN at index (0, 5)", "| last words"}},
				{"raise", midSolve, []string{"failed: ", "out of film", map[string]string{"go": "roles_test.go", "python": "Traceback"}[plugin]}},
				{"adjoint", 0, []string{"p.toml:2", "the adjoint is wrong", "| last words"}},
				{"create", 0, []string{"p.toml:2", "no licence", "| made for (12, 10)"}},
			} {
				_, err := newFolder(t).try(faulty(plugin, c.fault, c.after))
				expectFault(t, err, plugin, c.want...)
			}
		})
	})
}

func TestOperatorErrorReachesTheCaller(t *testing.T) {
	_, err := newFolder(t).try(faulty("go", "error", midSolve))
	expectFault(t, err, "go", "failed: out of film")
}

func TestWrongShape(t *testing.T) {
	_, err := newFolder(t).try(deblurring("type = 'short/double'"))
	expectFault(t, err, "short", "shape (60, 2), but must have shape (12, 10)", "| made for")
	t.Run("python", func(t *testing.T) {
		needPython(t)
		_, err := newFolder(t).try(faulty("python", "shape", midSolve))
		expectFault(t, err, "python", "shape (119,), but must have shape (12, 10)", "| last words")
	})
}

func TestAPluginThatDoesNothingIsEnded(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells a process that sleeps from one that works")
	}
	host.SetIdleLimit(t, 3*time.Second)
	for _, fault := range []string{"hang", "stop"} {
		t.Run(fault, func(t *testing.T) {
			t.Parallel()
			inBothLanguages(t, func(t *testing.T, plugin string) {
				_, err := newFolder(t).try(faulty(plugin, fault, midSolve))
				expectFault(t, err, plugin, "it hangs", "did nothing for",
					"timeout under [plugin."+plugin+"]", "| last words")
			})
		})
	}
}

// expectTimeout doubles the timeout until the plugin has got as far as its last output within it.
func expectTimeout(f folder, toml, plugin, lastOutput string) {
	f.Helper()
	for timeout := time.Second; ; timeout *= 2 {
		_, err := f.try(fmt.Sprintf("%splugin.%s.timeout = %v", toml, plugin, timeout.Seconds()))
		expectFault(f.T, err, plugin, "it hangs", fmt.Sprint("did not finish in ", timeout),
			"timeout under [plugin."+plugin+"]")
		if strings.Contains(err.Error(), "| "+lastOutput) {
			return
		}
		if timeout > time.Minute {
			f.Fatalf("the error lacks %q: %v", lastOutput, err)
		}
	}
}

func TestTheTimeoutEndsACallThatKeepsWorking(t *testing.T) {
	t.Parallel()
	inBothLanguages(t, func(t *testing.T, plugin string) {
		expectTimeout(newFolder(t), faulty(plugin, "spin", midSolve), plugin, "last words")
	})
}

func TestTheTimeoutEndsAStartThatHangs(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.script("odd", "echo loading; sleep 600")
	expectTimeout(f, deblurring("type = 'odd/double'"), "odd", "loading")
}

func TestFaultsAtTheStart(t *testing.T) {
	t.Parallel()
	for script, want := range map[string][]string{
		"echo 'No module named numpy' >&2; exit 3": {
			"its process ended during its start (exit status 3)", "| No module named numpy",
		},
		"printf 'Welcome!'": {
			"must call its SDK's serve function", "| Welcome!",
		},
		"echo v9; echo \"1|9|unix|$PLUGIN_UNIX_SOCKET_DIR/s|grpc\"; sleep 60": {"protocol version 9, but this recon speaks version 1", "| v9"},
		"echo \"2|1|unix|$PLUGIN_UNIX_SOCKET_DIR/s|grpc\"; sleep 60":          {"incompatible core API version"},
		"echo \"1|1|unix|$PLUGIN_UNIX_SOCKET_DIR/s|netrpc\"; sleep 60":        {`does not end in "|grpc"`},
		"echo \"1|1|unix|$0.socket|grpc\"; sleep 60":                          {"must listen in PLUGIN_UNIX_SOCKET_DIR"},
		"echo '1|1|tcp|127.0.0.1:0|grpc'; sleep 60":                           {"mutual TLS"},
	} {
		f := newFolder(t)
		f.script("odd", script)
		_, err := f.try(deblurring("type = 'odd/double'"))
		expectFault(t, err, "odd", append(want, "p.toml:2")...)
	}
}

func TestMissingInterpreter(t *testing.T) {
	f := newFolder(t)
	f.must(os.Chmod(f.text("recon-plugin-odd", "#!/no/such/python\n"), 0o755))
	_, err := f.try(deblurring("type = 'odd/double'"))
	expectFault(t, err, "odd", "cannot be started", "an interpreter that exists")
}

func TestOutputDoesNoHarm(t *testing.T) {
	inBothLanguages(t, func(t *testing.T, plugin string) {
		f := newFolder(t)
		f.script("loud", "echo 'Acme | Imaging | 1 | 2'; head -c 200000 /dev/zero | tr '\\0' x; printf 'ready: '; exec recon-plugin-"+plugin)
		if got, want := f.run(faulty("loud", "talk", 0)), f.run(faulty(plugin, "none", 0)); got.Objective != want.Objective {
			t.Errorf("the objective is %v, want %v", got.Objective, want.Objective)
		}
		expectError(t, errors.New((*f.warnings)[0]), `plugin "loud"`, "before its handshake", "xready:")
	})
}

func TestFaultsOfThePipeline(t *testing.T) {
	f := newFolder(t)
	f.text("recon-plugin-plain", "")
	for toml, want := range map[string]string{
		deblurring("type = 'absent/gain'"):                              `p.toml:2: plugin "absent" was not found: there is no recon-plugin-absent in ` + f.dir,
		deblurring("type = 'biultin/blur'"):                             `did you mean "builtin"?`,
		deblurring("type = 'plain/gain'"):                               "chmod +x",
		deblurring("type = '../go/double'"):                             `".." cannot be a plugin's name`,
		deblurring("type = 'go/duoble'"):                                `did you mean "go/double"?`,
		deblurring("type = 'builtin/blur', sigam = 1"):                  `did you mean "sigma"?`,
		deblurring("type = 'builtin/blur', sigma = -1"):                 "sigma: it is -1, but must be",
		"[[operator]]\ntype = 'go/double'\nfault = 'refuse'\nafter = 1": `p.toml:5: operator "go/double": after: it is too early`,
		faulty("go", "none", 0) + "plugin.og.timeout = 1":               `did you mean "go"?`,
		faulty("go", "none", 0) + "plugin.go.command = 'sh'":            `[plugin.go] has no parameter "command"`,
		faulty("go", "none", 0) + "plugin.go.sha256 = 'abc'":            "64 hexadecimal digits",
	} {
		_, err := f.try(toml)
		if expectError(t, err, want); !errors.As(err, new(*framework.InputError)) {
			t.Errorf("the user does not get the blame: %v", err)
		}
	}
}

func TestRelativePathEntriesAreIgnored(t *testing.T) {
	f := newFolder(t)
	f.script("local", "exit 0")
	t.Chdir(f.dir)
	t.Setenv("PATH", ".:")
	_, err := host.Find("local", nil)
	expectError(t, err, "was not found")
}

func TestPin(t *testing.T) {
	f := newFolder(t)
	f.script("pinned", "exec recon-plugin-builtin")
	toml := deblurring("type = 'pinned/blur', sigma = 1")
	used := optest.Must(optest.Must(f.load(toml)).Plugins())
	if len(used) != 1 || used[0].Name != "pinned" || used[0].Version != "3.1" {
		t.Fatalf("the plugins are %v", used)
	}
	toml += "[plugin.pinned]\nsha256 = '" + strings.ToUpper(used[0].SHA256) + "'"
	f.run(toml)
	f.script("pinned", `touch "$0.ran"; exec recon-plugin-builtin`)
	_, err := f.try(toml)
	expectError(t, err, "p.toml:6: [plugin.pinned]: sha256", "was not started")
	if _, err := os.Stat(used[0].Path + ".ran"); err == nil {
		t.Error("the changed plugin was started")
	}
}

func TestCancelledSolveKeepsItsEstimate(t *testing.T) {
	f := newFolder(t)
	ctx, cancel := context.WithCancel(t.Context())
	p := optest.Must(pipeline.LoadContext(ctx, f.pipeline(faulty("go", "none", 0)), pipeline.Options{}))
	defer func() { f.must(p.Close()) }()
	result, err := p.Run(ctx, pipeline.RunOptions{Progress: func(solvers.Progress) { cancel() }})
	if err != nil || result.Status != solvers.Interrupted {
		t.Errorf("got %v and error %v", result, err)
	}
}

func TestCancellationEndsAStuckCall(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	ctx, cancel := context.WithCancel(t.Context())
	p := optest.Must(pipeline.LoadContext(ctx, f.pipeline(faulty("go", "hang", 0)+"plugin.go.timeout = 600"),
		pipeline.Options{}))
	defer func() { f.must(p.Close()) }()
	cancel()
	_, err := p.Run(ctx, pipeline.RunOptions{})
	if expectFault(t, err, "go", "was stopped during Forward"); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is not the context's: %v", err)
	}
}

func TestCloseEndsAStuckCall(t *testing.T) {
	t.Parallel()
	p := start(t, "go")
	op := create(t, host.Types[float64](p), "go/double", framework.Shape{8}, "fault=stop")
	go func() {
		eventually(func() bool { return strings.Contains(p.Output(), "last words") })
		p.Close()
	}()
	expectFault(t, op.Forward(make([]float64, 8), make([]float64, 8)), "go", "it has been closed")
	_, err := host.Types[float64](p)[0].New(nil, optest.Space(8))
	expectError(t, err, "it has been closed")
}
