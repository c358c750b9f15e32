package pipeline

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
	"github.com/recon/recon/internal/plugin/host"
)

func pluginSpec() framework.Spec {
	return framework.Spec{Name: "plugin", Help: "how one plugin is run, written [plugin.NAME]", Params: []framework.Param{
		{Name: "sha256", Kind: framework.Text, Help: "start the executable only if it has this hash, as \"recon plugin list\" shows it"},
		{Name: "timeout", Kind: framework.Number, Unit: "s", Range: &framework.Range{Min: 0.1, Max: 1e9},
			Help: "the longest that its start or one call may take; by default judged from its work and its earlier calls"},
	}}
}

// pluginSet holds the plugins of a pipeline, and of any copy of it.
type pluginSet struct{ all []*host.Plugin }

// Plugin identifies a plugin that a pipeline uses.
type Plugin struct {
	Name, Version string
	Path          string // of the executable
	SHA256        string // of the executable, in hexadecimal
}

// Plugins lists the plugins that the pipeline uses. It reads each executable for its hash.
func (p *Pipeline) Plugins() (plugins []Plugin, err error) {
	for _, plugin := range p.plugins.all {
		hash, err := plugin.SHA256()
		if err != nil {
			return nil, err
		}
		plugins = append(plugins, Plugin{Name: plugin.Name, Version: plugin.Version, Path: plugin.Path, SHA256: hash})
	}
	return plugins, nil
}

// Close stops the pipeline's plugins, so that runs that need them fail, even those
// under way. Until then a plugin that has crashed is started again by the next run.
func (p *Pipeline) Close() error {
	for _, plugin := range p.plugins.all {
		plugin.Close()
	}
	return nil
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

// loadPlugins starts the plugins whose operators the pipeline names, and adds those to its parts.
func (p *Pipeline) loadPlugins(ctx context.Context, root document.Node) error {
	names, firstUse := p.pluginUses(root)
	tables := root.Child("plugin")
	if tables.Value != nil && !tables.IsTable() {
		return tables.Errorf("plugin is %s; write a table for each plugin, as in [plugin.demo]", tables.Describe())
	}
	// A misspelt name would otherwise turn a pin off.
	for _, name := range tables.Keys() {
		if !slices.Contains(names, name) {
			return tables.Child(name).Errorf("[plugin.%s] names no plugin that this pipeline's operators use; %s", name, suggest.Hint(name, names))
		}
	}
	for _, name := range names {
		plugin, err := p.startPlugin(ctx, name, firstUse[name], tables.Child(name))
		if err != nil {
			return err
		}
		p.plugins.all = append(p.plugins.all, plugin)
		p.options.Parts32.Operators = slices.Concat(p.options.Parts32.Operators, host.Types[float32](plugin))
		p.options.Parts64.Operators = slices.Concat(p.options.Parts64.Operators, host.Types[float64](plugin))
		runtime.AddCleanup(p.plugins, (*host.Plugin).Close, plugin) // for a caller who forgets Close
	}
	p.watchPlugins(ctx)
	return nil
}

// pluginUses returns the plugins that operators name, each with the first "type" that does.
func (p *Pipeline) pluginUses(root document.Node) (names []string, firstUse map[string]document.Node) {
	nodes := root.Child("operator").Items()
	for _, r := range root.Child("regularizer").Items() {
		nodes = append(nodes, r.Child("transform").Items()...)
	}
	firstUse = map[string]document.Node{}
	for _, node := range nodes {
		kind, _ := node.Child("type").Value.(string)
		name, _, qualified := strings.Cut(kind, "/")
		given := slices.ContainsFunc(p.options.Parts64.Operators, func(t framework.OperatorType[float64]) bool { return t.Name == kind })
		if qualified && !given && !slices.Contains(names, name) {
			names, firstUse[name] = append(names, name), node.Child("type")
		}
	}
	return names, firstUse
}

func (p *Pipeline) startPlugin(ctx context.Context, name string, use, table document.Node) (*host.Plugin, error) {
	s, err := checkSection(table, "[plugin."+name+"]", pluginSpec().Params)
	if err != nil {
		return nil, err
	}
	settings := host.Settings{Pin: s.args.Text("sha256"), Timeout: time.Duration(s.args.Number("timeout") * float64(time.Second)), Warn: p.options.Warn}
	if hash, err := hex.DecodeString(settings.Pin); s.args.Has("sha256") && (err != nil || len(hash) != 32) {
		return nil, s.blame(framework.BadParam("sha256", `it must be 64 hexadecimal digits, as "recon plugin list" shows them`))
	}
	executable, err := host.Find(name, p.options.PluginDirs)
	if err != nil {
		return nil, use.Errorf("%w", err)
	}
	plugin, err := host.Start(ctx, executable, settings)
	if !errors.As(err, new(*framework.ParamError)) {
		s = &section{node: use, title: fmt.Sprintf("operator %q", use.Value)}
	}
	return plugin, s.blame(err)
}
