package templates

import (
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/document"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/pipelines"
)

// This file makes a pipeline from what a file says about itself.

// ForFiles lists the templates that can be filled in.
func ForFiles() (names []string) {
	paths, _ := fs.Glob(pipelines.FS, "from/*.toml")
	for _, p := range paths {
		names = append(names, strings.TrimSuffix(path.Base(p), ".toml"))
	}
	return names
}

// ForFile returns the text of one of those, and whether there is one of that name.
func ForFile(name string) (string, bool) {
	text, err := pipelines.FS.ReadFile("from/" + name + ".toml")
	return string(text), err == nil
}

// Suiting returns the name of the template for a file. A complex array is taken for k-space.
func Suiting(info datafile.Info) string {
	switch {
	case info.Template != "":
		return info.Template
	case info.Complex:
		return "mri"
	case array.SampleInterval(info.Axes) > 0 && len(info.Shape) > 1:
		return "seismic"
	}
	return "deblur"
}

// Name returns that of the pipeline and the results for an input.
func Name(input string) string {
	if datafile.IsPattern(input) {
		input = filepath.Dir(input)
	}
	input, _ = filepath.Abs(input)
	name := strings.TrimSuffix(filepath.Base(input), datafile.Extension(input))
	return cmp.Or(strings.Trim(strings.Map(func(r rune) rune {
		if r < ' ' || strings.ContainsRune(`"\*?[]{}`, r) {
			return '_'
		}
		return r
	}, strings.ToValidUTF8(name, "_")), "./"), "data")
}

// fromFile stands for a value that every run takes from the file, so that the pipeline also suits its like.
type fromFile struct{}

// valuesOf returns what a file can fill in.
func valuesOf(input string, info datafile.Info, opt datafile.Options) map[string]any {
	values := map[string]any{}
	maps.Copy(values, info.Constants)
	for _, c := range info.Companions {
		values[c.Name] = fromFile{}
	}
	if values["image_key"] != nil {
		values["flat"], values["dark"] = fromFile{}, fromFile{}
	}
	if array.SampleInterval(info.Axes) > 0 {
		values["dt"] = fromFile{}
	}
	if first := info.Space().Axis(0); first.Kind == framework.TraceAxis && first.Step != 0 && first.Unit == "m" {
		values["pitch"] = fromFile{}
	}
	axes, _ := info.Space().Axes(nil)
	if !slices.ContainsFunc(axes, func(axis int) bool {
		a := info.Space().Axis(axis)
		return a.Kind != framework.SpaceAxis || array.StepIn(a, "m") == 0 || a.Unit == "inch"
	}) {
		values["voxel_size"] = fromFile{}
	}
	for key, text := range map[string]string{"path": filepath.ToSlash(input), "key": opt.Key, "axes": opt.Axes, "format": opt.Format} {
		if text != "" {
			values[key] = text
		}
	}
	if strings.Contains(info.Format, "/") {
		values["format"] = info.Format
	}
	return values
}

var markedLine = regexp.MustCompile(`^(# )?(\w+) = "` + document.Mark + `"\s*(#.*)?$`)

// Fill returns a template's text for a file, and the keys that it has had to leave marked. A line that is commented out
// is optional, unless the file has an empty text for it. It is kept as a hint if it has a comment of its own.
func Fill(template, input string, info datafile.Info, opt datafile.Options) (text string, missing []string) {
	values, extension := valuesOf(input, info, opt), datafile.Extension(input)
	if datafile.CheckFormat(extension, info.Shape, datafile.WriteOptions{Like: &info, Color: info.Color}) != nil {
		extension = ".h5"
	}
	template = strings.NewReplacer("{name}", Name(input), "{extension}", extension, "\r\n", "\n").Replace(template)
	var filled strings.Builder
	for line := range strings.Lines(template) {
		match := markedLine.FindStringSubmatch(strings.TrimSuffix(line, "\n"))
		if match == nil {
			filled.WriteString(line)
			continue
		}
		key, comment := match[2], match[3]
		isOptional := match[1] != "" && values[key] != ""
		assignment := key + " = " + document.Inline(withMarks(values[key], input))
		switch {
		case values[key] == fromFile{}:
			assignment, comment = "# "+key, "# it is read from the file"
		case isOptional && strings.Contains(assignment, document.Mark) && comment == "":
			continue
		case isOptional && strings.Contains(assignment, document.Mark):
			assignment = "# " + key + " ="
		case strings.Contains(assignment, document.Mark):
			missing = append(missing, key)
		}
		filled.WriteString(strings.TrimSpace(fmt.Sprintf("%-34s %s", assignment, comment)) + "\n")
		if key == "path" {
			filled.WriteString(otherOptions(opt, template))
		}
	}
	return filled.String(), missing
}

// arrayPrefix starts a constant that names another array of the same file.
const arrayPrefix = "key:"

// withMarks returns a value as a pipeline has it, with a mark for each part that is not known.
func withMarks(value any, input string) any {
	switch v := value.(type) {
	case nil, fromFile:
		return document.Mark
	case string:
		if key, ok := strings.CutPrefix(v, arrayPrefix); ok {
			return map[string]any{"path": filepath.ToSlash(input), "key": key}
		}
		return cmp.Or(strings.ToValidUTF8(v, "?"), document.Mark)
	case []any:
		items := make([]any, len(v))
		for i, item := range v {
			items[i] = withMarks(item, input)
		}
		if _, isText := items[0].(string); isText && len(items) == 1 {
			return items[0]
		}
		return items
	}
	return value
}

// otherOptions returns the lines for the reading options that a template has no place for.
func otherOptions(opt datafile.Options, template string) (lines string) {
	input, _, _ := strings.Cut(template[max(0, strings.Index(template, "[input]")):], "\n[")
	for key, value := range opt.Given {
		if !strings.Contains(input, "\n"+key+" =") && !strings.Contains(input, "\n# "+key+" =") {
			lines += key + " = " + document.Inline(value) + "\n"
		}
	}
	return lines
}
