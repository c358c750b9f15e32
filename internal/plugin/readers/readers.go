// Package readers opens files through the plugins that offer their formats.
package readers

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/suggest"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/plugin/host"
)

// shipped is the plugin that comes with recon. It is asked first, which spares starting the others.
const shipped = "formats"

// Set starts plugins as files need them. It implements array.Plugins, and is safe for concurrent use.
type Set struct {
	ctx  context.Context
	dirs []string

	mu      sync.Mutex
	running map[string]*host.Plugin
	failed  map[string]error
}

// New takes the folders that are searched first, and plugins that are running already. The context's end stops one that is stuck.
func New(ctx context.Context, dirs []string, running ...*host.Plugin) *Set {
	s := &Set{ctx: ctx, dirs: dirs, running: map[string]*host.Plugin{}, failed: map[string]error{}}
	for _, p := range running {
		s.running[p.Name] = p
	}
	return s
}

// Close stops the plugins.
func (s *Set) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, p := range s.running {
		p.Close()
	}
}

func (s *Set) start(name string) (*host.Plugin, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if p, err := s.running[name], s.failed[name]; p != nil || err != nil {
		return p, err
	}
	executable, err := host.Find(name, s.dirs)
	if err != nil {
		return nil, err
	}
	p, err := host.Start(s.ctx, executable, host.Settings{})
	if s.failed[name] = err; err == nil {
		s.running[name] = p
		p.Watch(s.ctx)
	}
	return p, err
}

// named returns the format that is written "PLUGIN/NAME".
func (s *Set) named(name string) (f framework.FormatType, err error) {
	plugin, _, _ := strings.Cut(name, "/")
	p, err := s.start(plugin)
	if err != nil {
		return f, err
	}
	var names []string
	for _, f := range p.Formats() {
		if names = append(names, f.Name); f.Name == name {
			return f, nil
		}
	}
	return f, fmt.Errorf("plugin %q reads no format %q; %s", plugin, name, suggest.Hint(name, names))
}

// claiming returns the first installed format that has a name, or else a file's extension. A plugin that does not start
// is passed over, unless it is the one that was expected to read the file.
func (s *Set) claiming(path, name string) (f framework.FormatType, err error) {
	installed := host.Installed(s.dirs)
	slices.SortStableFunc(installed, func(a, b host.Executable) int {
		return cmp.Compare(map[bool]int{false: 1}[a.Name == shipped], map[bool]int{false: 1}[b.Name == shipped])
	})
	for _, e := range installed {
		p, fault := s.start(e.Name)
		if fault != nil {
			if e.Name == shipped && name != "" {
				err = fault
			}
			continue
		}
		for _, f := range p.Formats() {
			hasExtension := slices.ContainsFunc(f.Extensions, func(end string) bool { return strings.HasSuffix(strings.ToLower(path), end) })
			if f.Name == p.Name+"/"+name || hasExtension {
				return f, nil
			}
		}
	}
	return f, err
}

// Open implements array.Plugins.
func (s *Set) Open(paths []string, name string, opt array.Options) (_ *array.Dataset, err error) {
	var f framework.FormatType
	if opt.Format != "" {
		f, err = s.named(opt.Format)
	} else {
		f, err = s.claiming(paths[0], name)
	}
	if err != nil || f.Open == nil || len(paths) > 1 && !f.Series {
		return nil, err
	}
	paths = slices.Clone(paths)
	for i := 0; i < len(paths) && err == nil; i++ {
		paths[i], err = filepath.Abs(paths[i])
	}
	if err != nil {
		return nil, err
	}
	stored, err := f.Open(paths, opt.Key)
	if err != nil {
		return nil, err
	}
	set, err := dataset(f.Name, stored, opt.Key)
	if err != nil {
		stored.Close()
	}
	return set, err
}

func dataset(format string, stored framework.StoredArray, key string) (*array.Dataset, error) {
	space := stored.Space
	info := array.Info{
		Format: format, Shape: space.Shape, DType: stored.DType, Key: stored.Key, Axes: space.Dimensions, Complex: space.IsComplex(),
		Template: stored.Template, Constants: stored.Constants, Warnings: stored.Warnings,
	}
	for _, k := range stored.Keys {
		info.Variables = append(info.Variables, array.Variable{Name: k.Name, Shape: k.Shape})
	}
	if space.Shape == nil || key != "" && stored.Key == "" {
		if _, err := array.Choose(format, info.Variables, key); err != nil && info.Variables != nil {
			return nil, err
		}
		return nil, fmt.Errorf("key is %q, but this %s file has no such array; leave key out", key, format)
	}
	if stored.Directions != nil {
		info.World = &array.World{Directions: stored.Directions, Shift: stored.Shift}
		_, info.World.Unit = array.Spacing(space.Dimensions)
	}
	set := &array.Dataset{Info: info, Close: stored.Close, ReadSlab: func(s array.Slab) error {
		return s.ReadThrough(func(part array.Box, values []float64) error { return stored.Read(values, part.Start, part.Shape) })
	}}
	set.MoveChannelsLast()
	return set, array.CheckStoredShape(space.Shape)
}

// Template returns the text of one that is written "PLUGIN/NAME".
func (s *Set) Template(name string) (string, error) {
	plugin, _, _ := strings.Cut(name, "/")
	p, err := s.start(plugin)
	if err != nil {
		return "", err
	}
	var names []string
	for _, t := range p.Templates() {
		if names = append(names, t.Name); t.Name == name {
			return t.Text, nil
		}
	}
	return "", fmt.Errorf("plugin %q has no template %q; %s", plugin, name, suggest.Hint(name, names))
}
