package sweep

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework"
)

func TestValues(t *testing.T) {
	for text, want := range map[string]string{
		"1, 2,5":                       "1|2|5",
		"-0.1:0.2:4":                   "-0.1|0|0.1|0.2",
		"0,1e-4:1e-2:5:log":            "0|0.0001|0.000316|0.001|0.00316|0.01",
		"3:1:3":                        "3|2|1",
		"1000.001:1000.002:3":          "1000.001|1000.0015|1000.002",
		"[1,2],[3,4]":                  "[1,2]|[3,4]",
		`"a,b.npy",it's.npy,C:\k.npy`:  `"a,b.npy"|it's.npy|C:\k.npy`,
		`{type="wavelet",levels=2},[]`: `{type="wavelet",levels=2}|[]`,
	} {
		grid, err := Parse([]string{"k=" + text})
		if err != nil || strings.Join(grid[0].Values, "|") != want {
			t.Errorf("%s gives %v, %v; want %s", text, grid, err, want)
		}
	}
}

func TestFaults(t *testing.T) {
	for texts, want := range map[string]string{
		"":                    "say what to try",
		"lambda":              "KEY=VALUES",
		"k=1,,2":              "empty",
		"k=1:2":               "FIRST:LAST:COUNT",
		"k=1:inf:3":           "FIRST:LAST:COUNT",
		"k=1:2:0.1":           "whole number",
		"k=0:1:3:log":         "above 0",
		"k=1 k=2":             "varied already",
		"output.bits=8,16":    "--format",
		"a=1:2:30 b=1:2:30":   "900 runs",
		"a=1:2:9999999999999": "whole number",
	} {
		_, err := Parse(strings.Fields(texts))
		if !errors.As(err, new(*framework.InputError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", texts, err, want)
		}
	}
}

func TestGrid(t *testing.T) {
	grid, err := Parse([]string{"r.0.lambda=1,2", "r.1.lambda=3,4", "o.sigma=5,6,7"})
	if err != nil {
		t.Fatal(err)
	}
	if got := grid.Label(7); grid.Len() != 12 || grid.Columns() != 3 || got != "r.0.lambda = 2, r.1.lambda = 3, sigma = 6" {
		t.Errorf("%d runs in %d columns, the eighth %q", grid.Len(), grid.Columns(), got)
	}
	var probed []string
	for _, run := range grid.Probes() {
		probed = append(probed, grid.At(run)...)
	}
	if slices.Sort(probed); strings.Join(slices.Compact(probed), "") != "1234567" {
		t.Errorf("the probes try only %v", probed)
	}
}
