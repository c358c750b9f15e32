package spec

import (
	"errors"
	"fmt"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/document"
	"github.com/recon/recon/internal/datafile"
)

// Variant is a private copy of a pipeline with further assignments, whose paths change with each item.
type Variant struct {
	*Pipeline
	Set      []string
	Keys     PartKeys
	Settings string
	Suffixes map[string]string // by key of [output]
}

// itemFlag stands before the messages about an item's paths.
const itemFlag = "batch"

// NewVariant reads a pipeline again under further assignments. The two share their plugins.
func NewVariant(base *Pipeline, set []string) (*Variant, error) {
	doc, err := base.documentWith(set)
	if err != nil {
		return nil, err
	}
	p := &Pipeline{Doc: doc, Options: base.Options, plugins: base.plugins}
	p.Options.Warn = nil
	for _, load := range []func(document.Node) error{checkTopLevel, p.loadInput, p.loadParts, p.loadMeasurements, p.loadSettings} {
		if err := load(doc.Root()); err != nil {
			return nil, err
		}
	}
	v := &Variant{Pipeline: p, Set: set, Keys: p.partKeys(), Settings: canonical(doc.Root()), Suffixes: map[string]string{}}
	for _, key := range p.FurtherOutputs() {
		v.Suffixes[key] = "." + key + datafile.Suffix(p.OutputFile(key))
	}
	for key := range v.Suffixes {
		key, _, _ = strings.Cut(key, ".")
		if err := doc.Set("output."+key, "", itemFlag); err != nil {
			return nil, err
		}
	}
	return v, nil
}

// documentWith reads the pipeline's file again, and applies further assignments.
func (p *Pipeline) documentWith(set []string) (*document.Document, error) {
	doc, err := readDocument(p.Doc.Path(), p.Options)
	if err != nil {
		return nil, err
	}
	if canonical(doc.Root()) != canonical(p.Doc.Root()) {
		return nil, &framework.InputError{File: doc.Path(), Err: errors.New("the pipeline has changed since it was loaded; run the command again")}
	}
	for _, assignment := range set {
		if strings.HasPrefix(assignment, "plugin") {
			return nil, &framework.InputError{Err: fmt.Errorf("%s: all inputs share the plugins, so set this in the pipeline", assignment)}
		}
		if err := doc.Assign(assignment); err != nil {
			return nil, err
		}
	}
	return doc, errors.Join(doc.Set("input.path", "input", itemFlag), doc.Set("output.path", "output", itemFlag))
}

// SetPaths names an item's files. With an empty output nothing is written.
func (v *Variant) SetPaths(input, output string) {
	v.Input.Path = input
	v.InputSection.replace("path", v.Input.Path)
	v.Output.replace("path", output)
	for key, suffix := range v.Suffixes {
		path := ""
		if output != "" {
			path = datafile.Stem(output) + suffix
		}
		if name, isComponent := strings.CutPrefix(key, ComponentsKey+"."); isComponent {
			if at := strings.LastIndex(path, key); at >= 0 {
				path = path[:at] + strings.TrimSuffix(key, name) + nameMark + path[at+len(key):]
			}
			key = ComponentsKey
		}
		v.Output.replace(key, path)
	}
}

// replace changes a text that has been overridden, or removes it if the new one is empty.
// Document.Set would keep a note of every change.
func (s *Section) replace(key, text string) {
	table := s.Node.Value.(map[string]any)
	table[key], s.Args[key] = text, text
	if text == "" {
		delete(table, key)
		delete(s.Args, key)
	}
}
