package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/document"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

func newInfoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "info FILE",
		Short: "Describe a data file",
		Long: "Describe a data file as a pipeline would read it: its format, shape, type and range of values.\n" +
			"For a file with several variables, list them all.",
		Example: "  recon info stack.tif\n  recon info scan.mat --key exp_data.time_data --json",
		Args:    fileArguments(1),
	}
	asJSON := cmd.Flags().Bool("json", false, "print one JSON object")
	addFileFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		description, err := describeFile(cmd, args[0])
		if err != nil {
			return &framework.InputError{Err: err}
		}
		if *asJSON {
			return printJSON(cmd, description)
		}
		return description.print(cmd.OutOrStdout())
	}
	return cmd
}

// fileDescription is what recon info reports. Without a chosen variable it has no array.
type fileDescription struct {
	Path   string `json:"path"`
	Format string `json:"format"`
	*arrayDescription
	Variables []variableDescription `json:"variables,omitempty"`
}

type arrayDescription struct {
	Key            string             `json:"key,omitempty"`
	Shape          []int              `json:"shape"`
	DType          string             `json:"dtype"`
	Color          bool               `json:"color"`
	Sparse         bool               `json:"sparse"`
	NonZeros       int                `json:"nonzeros,omitempty"`
	Bits           int                `json:"bits,omitempty"`
	Axes           string             `json:"axes,omitempty"`
	Spacing        []float64          `json:"spacing,omitempty"`
	Unit           string             `json:"unit,omitempty"`
	SampleInterval float64            `json:"dt,omitempty"`
	Dimensions     []array.StoredAxis `json:"dimensions,omitempty"`
	World          *array.World       `json:"world,omitempty"`
	Constants      map[string]any     `json:"constants,omitempty"`
	Columns        []string           `json:"columns,omitempty"`
	Min            any                `json:"min"` // these four are null where they are not finite
	Max            any                `json:"max"`
	Mean           any                `json:"mean"`
	Sum            any                `json:"sum"`
	NaN            int                `json:"nan"`
	Infinite       int                `json:"infinite"`
	Details        map[string]string  `json:"details,omitempty"`
	Warnings       []string           `json:"warnings,omitempty"`

	info    datafile.Info
	summary datafile.Summary
	raw     bool
}

type variableDescription struct {
	Name   string `json:"name"`
	Alias  string `json:"alias,omitempty"`
	Shape  []int  `json:"shape"`
	DType  string `json:"dtype"`
	Sparse bool   `json:"sparse,omitempty"`
	Unread string `json:"unreadable,omitempty"`
}

func describeFile(cmd *cobra.Command, path string) (*fileDescription, error) {
	file, opt, err := openWithFileFlags(cmd, path)
	if choice, ok := errors.AsType[*datafile.ChoiceError](err); ok && opt.Key == "" {
		return &fileDescription{Path: path, Format: choice.Format, Variables: describeVariables(choice.Variables)}, nil
	}
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // only read
	summary, err := datafile.Summarize(file)
	if err != nil {
		return nil, err
	}
	description := &fileDescription{Path: path, Format: file.Info.Format, arrayDescription: describeArray(file.Info, summary, opt.Raw)}
	if opt.Key == "" {
		description.Variables = describeVariables(file.Info.Variables)
	}
	return description, nil
}

func describeVariables(variables []datafile.Variable) (described []variableDescription) {
	for _, v := range variables {
		v.Shape = append([]int{}, v.Shape...) // a scalar's is [], not null
		if v.AsPairs {
			v.Unread = ""
		}
		described = append(described, variableDescription{v.Name, v.Alias, v.Shape, v.DType, v.Sparse, v.Unread})
	}
	return described
}

func describeArray(info datafile.Info, s datafile.Summary, raw bool) *arrayDescription {
	axes := info.Described()[:info.Rank()]
	a := &arrayDescription{
		Key: info.Key, Shape: info.Shape[:info.Rank()], DType: info.DType, Color: info.Color && !info.Complex, Sparse: info.Sparse, NonZeros: s.NonZeros,
		Bits: info.Bits, Axes: array.Letters(axes), SampleInterval: array.SampleInterval(axes),
		Min: finite(s.Min), Max: finite(s.Max), Mean: finite(s.Sum / float64(s.Finite)), Sum: finite(s.Sum), NaN: s.NaN, Infinite: s.Infinite,
		Constants: info.Constants, Details: map[string]string{}, Warnings: info.Warnings, info: info, summary: s, raw: raw,
	}
	a.Spacing, a.Unit = array.Spacing(axes)
	if stored := array.StoreAxes(axes, info.World); stored != nil {
		a.Dimensions, a.World = stored.Axes, stored.World
	}
	if s.Finite+s.NaN+s.Infinite == 0 { // the array is too large to have been read
		a.Sum = nil
	}
	if info.Labels != nil {
		a.Columns = info.Labels.Columns
	}
	for _, detail := range info.Details {
		a.Details[detail.Name] = detail.Value
	}
	return a
}

// factList lays out names and values in two columns.
type factList struct{ strings.Builder }

func (l *factList) add(wanted bool, name, format string, args ...any) {
	if wanted {
		fmt.Fprintf(&l.Builder, "%s\t%s\n", name, oneCell(fmt.Sprintf(format, args...)))
	}
}

func (d *fileDescription) print(w io.Writer) error {
	var facts factList
	facts.add(true, "file", "%s", d.Path)
	facts.add(true, "format", "%s", d.Format)
	if d.arrayDescription != nil {
		d.list(&facts)
	}
	if len(d.Variables) > 1 || d.arrayDescription == nil {
		facts.WriteString("\nvariables (choose one with --key):\n")
		for _, v := range d.Variables {
			facts.WriteString(v.line())
		}
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	_, err := io.WriteString(table, facts.String())
	return errors.Join(err, table.Flush())
}

func (v variableDescription) line() string {
	kind := v.DType
	if v.Sparse {
		kind += ", sparse"
	}
	if v.Unread != "" {
		kind += ", cannot be read"
	}
	return fmt.Sprintf("  %s\t%s\t%s\n", oneCell(strings.TrimSpace(v.Name+" "+v.Alias)), grid.Format(v.Shape), oneCell(kind))
}

func (a *arrayDescription) list(facts *factList) {
	const namesShown = 8
	s := a.summary
	facts.add(a.Key != "", "key", "%s", a.Key)
	facts.add(true, "shape", "%s", grid.Format(a.Shape))
	facts.add(a.Axes != "", "axes", "%s", a.Axes)
	facts.add(a.Color, "color", "the last axis")
	facts.add(true, "dtype", "%s", a.DType)
	facts.add(a.Bits > 0 && !a.raw, "values", "%d-bit counts, read as fractions of full scale (--raw keeps them)", a.Bits)
	facts.add(a.info.Complex, "values", "complex; the figures below are of the real parts")
	facts.add(a.Sparse, "sparse", "%d nonzeros", a.NonZeros)
	facts.add(s.Finite > 0, "range", "%.7g to %.7g", s.Min, s.Max)
	facts.add(s.Finite > 0, "mean", "%.7g", s.Sum/float64(s.Finite))
	facts.add(a.NaN > 0, "missing (NaN)", "%d", a.NaN)
	facts.add(a.Infinite > 0, "infinite", "%d", a.Infinite)
	facts.add(a.Spacing != nil, "spacing", "%.6g %s", a.Spacing, a.Unit)
	facts.add(a.SampleInterval > 0, "sample interval", "%.10g s", a.SampleInterval)
	for i, axis := range a.Dimensions {
		isPlaced := axis.Origin != 0 || axis.Name == "trace" && axis.Unit != ""
		facts.add(isPlaced, fmt.Sprint("axis ", i), "%s, from %.10g in steps of %.10g %s", axis.Name, axis.Origin, axis.Step, axis.Unit)
		facts.add(axis.Labels != nil, fmt.Sprint("axis ", i), "%s: %.200s", axis.Name, strings.Join(axis.Labels, ", "))
	}
	if m, placed := a.World.Affine(a.info.Described()); placed && !a.World.IsAligned(a.info.Described()) {
		facts.add(true, "world", "from %.6g in steps of %.6g %s", m.First, m.Columns, a.World.Unit)
	}
	for _, key := range slices.Sorted(maps.Keys(a.Constants)) {
		facts.add(true, key, "%s", document.Inline(a.Constants[key]))
	}
	facts.add(len(a.Columns) > namesShown, "columns", "%s, ...", strings.Join(a.Columns[:min(len(a.Columns), namesShown)], ", "))
	facts.add(len(a.Columns) <= namesShown && a.Columns != nil, "columns", "%s", strings.Join(a.Columns, ", "))
	if a.info.Labels != nil {
		for _, column := range a.info.Labels.Text {
			facts.add(true, "label column", "%q, from %q", column.Name, column.Cells[0])
		}
	}
	for _, detail := range a.info.Details {
		facts.add(true, detail.Name, "%s", detail.Value)
	}
}
