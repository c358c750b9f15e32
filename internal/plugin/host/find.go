package host

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/recon/recon/internal/config/suggest"
	"github.com/recon/recon/internal/plugin/wire"
	"github.com/recon/recon/internal/system/digest"
)

// Prefix starts the name of every plugin's executable.
const Prefix = "recon-plugin-"

// Executable is an installed plugin.
type Executable struct{ Name, Path string }

// ownFolders are the places for plugins alone, in order.
func ownFolders(first []string) []string {
	folders := slices.Concat(first, filepath.SplitList(os.Getenv("RECON_PLUGIN_PATH")))
	if config, err := os.UserConfigDir(); err == nil {
		folders = append(folders, filepath.Join(config, "recon", "plugins"))
	}
	return slices.DeleteFunc(folders, func(folder string) bool { return folder == "" })
}

// searchPath leaves out PATH's relative entries, which would let a pipeline's folder bring its own programs.
func searchPath(first []string) []string {
	relative := func(folder string) bool { return !filepath.IsAbs(folder) }
	return append(ownFolders(first), slices.DeleteFunc(filepath.SplitList(os.Getenv("PATH")), relative)...)
}

// runnable returns a program's absolute path, with its extension on Windows.
func runnable(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return exec.LookPath(path)
}

func nameOf(file string) (name string, ok bool) {
	if name, ok = strings.CutPrefix(file, Prefix); runtime.GOOS == "windows" {
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	return name, ok && wire.ValidName(name)
}

// Find looks for a plugin in the given folders and then in the usual ones.
func Find(name string, first []string) (Executable, error) {
	if !wire.ValidName(name) {
		return Executable{}, fmt.Errorf("%q cannot be a plugin's name; %s", name, wire.NameRule)
	}
	var unusable error
	for _, folder := range searchPath(first) {
		file := filepath.Join(folder, Prefix+name)
		if path, err := runnable(file); err == nil {
			return Executable{name, path}, nil
		}
		if info, err := os.Stat(file); unusable == nil && err == nil && !info.IsDir() {
			unusable = notExecutable(name, file)
		}
	}
	if unusable != nil {
		return Executable{}, unusable
	}
	return Executable{}, notFound(name, first)
}

func notExecutable(name, file string) error {
	return fmt.Errorf("plugin %q cannot be run, as %s is not executable; try: chmod +x %[2]s", name, file)
}

func notFound(name string, first []string) error {
	var names []string
	for _, e := range Installed(first) {
		names = append(names, e.Name)
	}
	advice := "install it there, or name its folder with --plugin-dir or in RECON_PLUGIN_PATH"
	if closest := suggest.Closest(name, names); closest != "" {
		advice = fmt.Sprintf("did you mean %q?", closest)
	}
	return fmt.Errorf("plugin %q was not found: there is no %s in %s; %s",
		name, Prefix+name, strings.Join(append(ownFolders(first), "PATH"), " or "), advice)
}

// At returns the plugin that a user gave by its path.
func At(file string) (Executable, error) {
	name, ok := nameOf(filepath.Base(file))
	if !ok {
		return Executable{}, fmt.Errorf("%s is not named %sNAME, where %s", file, Prefix, wire.NameRule)
	}
	path, err := runnable(file)
	if err == nil {
		return Executable{name, path}, nil
	}
	if info, err := os.Stat(file); err != nil || info.IsDir() {
		return Executable{}, fmt.Errorf("plugin %q was not found: there is no file %s", name, file)
	}
	return Executable{}, notExecutable(name, file)
}

// Installed lists, by name, the plugins that Find would return.
func Installed(first []string) []Executable {
	found := map[string]Executable{}
	for _, folder := range slices.Backward(searchPath(first)) {
		entries, _ := os.ReadDir(folder)
		for _, entry := range entries {
			if !strings.HasPrefix(entry.Name(), Prefix) {
				continue
			}
			if e, err := At(filepath.Join(folder, entry.Name())); err == nil {
				found[e.Name] = e
			}
		}
	}
	return slices.SortedFunc(maps.Values(found), func(a, b Executable) int { return strings.Compare(a.Name, b.Name) })
}

// SHA256 returns the file's hash, in lower-case hexadecimal.
func (e Executable) SHA256() (string, error) { return digest.File(e.Path) }
