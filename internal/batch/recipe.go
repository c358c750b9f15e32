package batch

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/batch/journal"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/system/identity"
)

// recipe is the pipeline under one job's assignments.
type recipe struct {
	set  []string
	hash string // of the settings, the files that they name, and the plugins
	// files are those that the pipeline names, and linked those that they lead to.
	files, linked identity.Set
	linkedFrom    func(input string) []string
	suffixes      []string
	automatic     bool
}

type recipes struct {
	bySet   map[string]*recipe
	plugins []string                 // hashes
	files   map[string]identity.File // the files that the pipeline names or leads to, by path
}

func newRecipes(p *pipeline.Pipeline) (recipes, error) {
	r := recipes{bySet: map[string]*recipe{}, files: map[string]identity.File{}}
	plugins, err := p.Plugins()
	for _, plugin := range plugins {
		r.plugins = append(r.plugins, plugin.SHA256, plugin.Version)
		if plugin.Code != "" {
			r.plugins = append(r.plugins, plugin.Code)
		}
	}
	return r, err
}

func (b *Batch) findRecipes() (err error) {
	for i := range b.Jobs {
		if b.Jobs[i].recipe, err = b.recipeFor(b.Jobs[i].Set); err != nil {
			return err
		}
	}
	return nil
}

func (b *Batch) recipeFor(own []string) (*recipe, error) {
	set := slices.Concat(b.Pinned, own)
	name := strings.Join(set, "\x00")
	if r := b.recipes.bySet[name]; r != nil {
		return r, nil
	}
	made, err := b.series.Recipe(set)
	if err != nil {
		return nil, err
	}
	r := &recipe{set: set, linkedFrom: made.LinkedFrom, suffixes: made.Suffixes, automatic: made.Automatic}
	parts := []string{made.Settings}
	if r.files, err = b.recipes.identify(made.Files); err != nil {
		return nil, err
	}
	if r.linked, err = b.recipes.identify(made.Linked); err != nil {
		return nil, err
	}
	for _, file := range r.files {
		parts = append(parts, file.SHA256)
	}
	r.hash = hashOf(append(parts, b.recipes.plugins...)...)
	b.recipes.bySet[name] = r
	return r, nil
}

// identify hashes each file once for all recipes.
func (r recipes) identify(paths []string) (files identity.Set, err error) {
	for _, path := range paths {
		if _, known := r.files[path]; !known {
			if r.files[path], err = identity.Identify(path); err != nil {
				return nil, badInput("%w", err)
			}
		}
		files = append(files, identity.Seen{Path: path, File: r.files[path]})
	}
	return files, nil
}

// hashOf hashes texts, each followed by a zero byte.
func hashOf(parts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00") + "\x00"))
	return hex.EncodeToString(sum[:])
}

func (b *Batch) key(job *Job, input identity.File) string {
	frame := ""
	if b.Frames {
		frame = strconv.Itoa(job.Frame)
	}
	if job.Axis > 0 {
		frame += " of axis " + strconv.Itoa(job.Axis)
	}
	return hashOf(job.recipe.hash, input.SHA256, frame, job.Output)
}

// written returns the names of what a record vouches for. Tiles give no further outputs.
func (job *Job) written(r *journal.Record) []string {
	if r != nil && r.Tiles > 0 {
		return job.names()[:1]
	}
	return job.names()
}

// names returns the names of all that a job writes, the result first.
func (job *Job) names() []string {
	names := []string{job.Output}
	for _, suffix := range job.recipe.suffixes {
		names = append(names, datafile.Stem(job.Output)+suffix)
	}
	return names
}

// id is a short name for the job's checkpoint and thumbnail, whatever its own is like.
func (job *Job) id() string { return hashOf(job.Output)[:20] }

// thumbnail returns the picture's path from the output folder. Subfolders keep writers apart.
func (job *Job) thumbnail() string {
	id := job.id()
	return fmt.Sprintf("%s/thumbnails/%s/%s.png", stateFolder, id[:1], id)
}
