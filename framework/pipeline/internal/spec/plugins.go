package spec

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/document"
	"github.com/recon/recon/internal/config/suggest"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/plugin/host"
	"github.com/recon/recon/internal/plugin/readers"
)

func pluginSpec() framework.Spec {
	return framework.Spec{Name: "plugin", Help: "how one plugin is run, written [plugin.NAME]", Params: []framework.Param{
		{Name: "sha256", Kind: framework.Text, Help: "start the executable only if it has this hash, as \"recon plugin list\" shows it"},
		{Name: "timeout", Kind: framework.Number, Unit: "s", Range: &framework.Range{Min: 0.1, Max: 1e9},
			Help: "the longest that its start or one call may take; by default judged from its work and its earlier calls"},
		{Name: "approximate_adjoint", Kind: framework.Bool, Help: "accept operators whose adjoint is not exact, with a warning and no certificate"},
	}}
}

// pluginSet holds the plugins of a pipeline, and of any copy of it.
type pluginSet struct {
	all         []*host.Plugin
	approximate bool
	readers     *readers.Set
}

// Readers returns the plugins that read other formats than recon's own, or nil.
func (p *Pipeline) Readers() array.Plugins {
	if p.plugins.readers == nil {
		return nil
	}
	return p.plugins.readers
}

// Plugin identifies a plugin, as pipeline.Plugin describes.
type Plugin struct{ Name, Version, Path, SHA256, Code string }

// Plugins lists the plugins that the pipeline uses. It reads each executable for its hash.
func (p *Pipeline) Plugins() (plugins []Plugin, err error) {
	for _, plugin := range p.plugins.all {
		hash, err := plugin.SHA256()
		if err != nil {
			return nil, err
		}
		plugins = append(plugins, Plugin{Name: plugin.Name, Version: plugin.Version, Path: plugin.Path, SHA256: hash, Code: plugin.Code})
	}
	return plugins, nil
}

// AllowsApproximateAdjoints reports whether any plugin's table does, which voids a duality gap.
func (p *Pipeline) AllowsApproximateAdjoints() bool { return p.plugins.approximate }

// IsFromPlugin reports whether a running plugin serves a type of part.
func (p *Pipeline) IsFromPlugin(kind string) bool {
	return slices.ContainsFunc(p.plugins.all, func(plugin *host.Plugin) bool { return strings.HasPrefix(kind, plugin.Name+"/") })
}

// PluginWarnings returns those that the plugins gave as they started.
func (p *Pipeline) PluginWarnings() (warnings []string) {
	for _, plugin := range p.plugins.all {
		warnings = append(warnings, plugin.Warnings...)
	}
	return warnings
}

// Close stops the pipeline's plugins.
func (p *Pipeline) Close() {
	for _, plugin := range p.plugins.all {
		plugin.Close()
	}
	if p.plugins.readers != nil {
		p.plugins.readers.Close()
	}
}

// Fork returns the same pipeline with plugin processes of its own, so that a crash in
// one does not reach the other. The caller closes it.
func (p *Pipeline) Fork(ctx context.Context) (*Pipeline, error) {
	q := *p
	q.plugins = &pluginSet{}
	// The parts of the new processes must take the place of the old ones.
	for _, plugin := range p.plugins.all {
		dropParts(&q.Options.Parts32, plugin)
		dropParts(&q.Options.Parts64, plugin)
	}
	if err := q.loadPlugins(ctx, q.Doc.Root()); err != nil {
		q.Close()
		return nil, err
	}
	return &q, nil
}

func addParts[T framework.Float](r *framework.Registry[T], plugin *host.Plugin) {
	r.Operators, r.Regularizers = slices.Concat(r.Operators, host.Types[T](plugin)), slices.Concat(r.Regularizers, host.RegularizerTypes[T](plugin))
	r.Stages, r.DataTerms = slices.Concat(r.Stages, host.StageTypes[T](plugin)), slices.Concat(r.DataTerms, host.DataTypes[T](plugin))
}

func dropParts[T framework.Float](r *framework.Registry[T], plugin *host.Plugin) {
	r.Operators, r.Regularizers = r.Operators[:len(r.Operators)-len(plugin.Specs)], r.Regularizers[:len(r.Regularizers)-len(plugin.RegularizerSpecs)]
	r.Stages, r.DataTerms = r.Stages[:len(r.Stages)-len(plugin.StageSpecs)], r.DataTerms[:len(r.DataTerms)-len(plugin.DataSpecs)]
}

// watchPlugins lets the context's end stop a plugin that is stuck, until stop is called.
func (p *Pipeline) watchPlugins(ctx context.Context) (stop func()) {
	var stops []func()
	for _, plugin := range p.plugins.all {
		stops = append(stops, plugin.Watch(ctx))
	}
	return func() {
		for _, stop := range stops {
			stop()
		}
	}
}

// loadPlugins starts the plugins whose parts the pipeline names, and adds those to its parts.
func (p *Pipeline) loadPlugins(ctx context.Context, root document.Node) error {
	names, firstUse := p.pluginUses(root)
	tables := root.Child("plugin")
	if tables.Value != nil && !tables.IsTable() {
		return tables.Errorf("plugin is %s; write a table for each plugin, as in [plugin.demo]", tables.Describe())
	}
	// A misspelt name would otherwise turn a pin off.
	for _, name := range tables.Keys() {
		if !slices.Contains(names, name) {
			return tables.Child(name).Errorf("[plugin.%s] names no plugin that this pipeline uses; %s", name, suggest.Hint(name, names))
		}
	}
	for _, name := range names {
		plugin, err := p.startPlugin(ctx, name, firstUse[name], tables.Child(name))
		if err != nil {
			return err
		}
		p.plugins.all = append(p.plugins.all, plugin)
		addParts(&p.Options.Parts32, plugin)
		addParts(&p.Options.Parts64, plugin)
		runtime.AddCleanup(p.plugins, (*host.Plugin).Close, plugin) // for a caller who forgets Close
	}
	p.watchPlugins(ctx)
	p.plugins.readers = readers.New(ctx, p.Options.PluginDirs, p.plugins.all...)
	runtime.AddCleanup(p.plugins, (*readers.Set).Close, p.plugins.readers)
	return nil
}

// pluginUses returns the plugins that parts or the input's format name, each with the first key that does.
func (p *Pipeline) pluginUses(root document.Node) (names []string, firstUse map[string]document.Node) {
	var nodes []document.Node
	var visit func(list document.Node)
	visit = func(list document.Node) {
		for _, node := range list.Items() {
			if _, isList := node.Value.([]any); isList {
				visit(node)
			} else if node.IsTable() {
				nodes = append(nodes, node)
				for _, key := range []string{"operator", "stage", "regularizer", "transform", "measurement", "component", "data", "of"} {
					visit(node.Child(key))
				}
			}
		}
	}
	visit(root)
	catalog := p.Catalog()
	firstUse = map[string]document.Node{}
	for _, node := range nodes {
		kind, _ := node.Child("type").Value.(string)
		name, _, qualified := strings.Cut(kind, "/")
		given := slices.ContainsFunc(catalog, func(part Part) bool { return part.Name == kind })
		if qualified && !given && !slices.Contains(names, name) {
			names, firstUse[name] = append(names, name), node.Child("type")
		}
	}
	format := root.Child("input").Child("format")
	text, _ := format.Value.(string)
	if name, _, qualified := strings.Cut(text, "/"); qualified && !slices.Contains(names, name) {
		names, firstUse[name] = append(names, name), format
	}
	return names, firstUse
}

func (p *Pipeline) startPlugin(ctx context.Context, name string, use, table document.Node) (*host.Plugin, error) {
	s, err := checkSection(table, "[plugin."+name+"]", pluginSpec().Params)
	if err != nil {
		return nil, err
	}
	settings := host.Settings{Pin: s.Args.Text("sha256"), Timeout: time.Duration(s.Args.Number("timeout") * float64(time.Second)), Warn: p.Options.Warn}
	settings.ApproximateAdjoint = s.Args.Bool("approximate_adjoint")
	p.plugins.approximate = p.plugins.approximate || settings.ApproximateAdjoint
	if hash, err := hex.DecodeString(settings.Pin); s.Args.Has("sha256") && (err != nil || len(hash) != 32) {
		return nil, s.Blame(framework.BadParam("sha256", `it must be 64 hexadecimal digits, as "recon plugin list" shows them`))
	}
	executable, err := host.Find(name, p.Options.PluginDirs)
	if err != nil {
		return nil, use.Errorf("%w", err)
	}
	plugin, err := host.Start(ctx, executable, settings)
	if !errors.As(err, new(*framework.ParamError)) {
		s = &Section{Node: use, Title: fmt.Sprintf("%s %q", map[bool]string{false: "operator", true: "format"}[use.Name() == "format"], use.Value)}
	}
	return plugin, s.Blame(err)
}
