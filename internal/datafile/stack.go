package datafile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/datafile/series"
	"github.com/recon/recon/internal/numeric/grid"
)

// This file reads a folder or a pattern of files as one array.

// mostMembers is as many as a TIFF may have pages.
const mostMembers = 1 << 20

// IsPattern reports whether a path stands for the files that match it, and is no file's own name.
func IsPattern(path string) bool {
	if !strings.ContainsAny(path, "*?[") {
		return false
	}
	_, err := os.Lstat(path)
	return err != nil
}

// IsStack reports whether a path stands for several files that make one array.
func IsStack(path string) bool { return IsPattern(path) || isFolder(path) && !IsStore(path) }

// glob takes the folders that exist by their names, whatever characters those have.
func glob(pattern string) ([]string, error) {
	folder, rest := filepath.Dir(pattern), filepath.Base(pattern)
	for !isFolder(folder) && folder != filepath.Dir(folder) {
		folder, rest = filepath.Dir(folder), filepath.Join(filepath.Base(folder), rest)
	}
	paths, err := filepath.Glob(filepath.Join(literal(folder), rest))
	return slices.DeleteFunc(paths, func(path string) bool { return strings.HasPrefix(filepath.Base(path), ".") || isFolder(path) }), err
}

// literal returns the pattern that matches only a path.
func literal(path string) string {
	return strings.NewReplacer("[", "[[]", "*", "[*]", "?", "[?]").Replace(path)
}

// isPicture tells the files of a folder that count from its logs and settings.
func isPicture(path string) bool {
	name := formatByExtension(path).name
	return slices.Contains([]string{"tiff", "png", "jpeg", "fits", "mrc", "nifti", "npy"}, name) || name == "" && vendorAt(path).name != ""
}

// calibrations match the names of a scan's other frames, by the parameter that those stand for.
var calibrations = map[string]*regexp.Regexp{
	"flat": regexp.MustCompile(`(?i)(^|[^a-z])(flats?|flatfield|white|ref|ob|open_?beam|io)[^a-z]*\.[a-z.]+$`),
	"dark": regexp.MustCompile(`(?i)(^|[^a-z])(darks?|darkfield|dc|df|di)[^a-z]*\.[a-z.]+$`),
}

// calibrationsIn takes those of a folder out of its groups of files.
func calibrationsIn(folder string, groups map[string][]string) (companions []array.Companion) {
	for _, name := range slices.Sorted(maps.Keys(calibrations)) {
		matching := slices.DeleteFunc(slices.Collect(maps.Keys(groups)), func(pattern string) bool { return !calibrations[name].MatchString(pattern) })
		if len(matching) == 1 && len(groups) > 1 {
			companions = append(companions, array.Companion{Name: name, Path: filepath.Join(folder, matching[0]), Scale: 1, Frames: true})
			delete(groups, matching[0])
		}
	}
	return companions
}

func picturesIn(folder string) []string {
	if !isFolder(folder) {
		return nil
	}
	paths, _ := glob(filepath.Join(folder, "*")) // the pattern is valid
	return slices.DeleteFunc(paths, func(path string) bool { return !isPicture(path) })
}

// membersOf returns the files of a stack, and those beside them that are its companions.
func membersOf(path string) (members []string, companions []array.Companion, err error) {
	if IsPattern(path) {
		if members, err = glob(path); err != nil {
			return nil, nil, errors.New("there is no such file, and as a pattern it has an unclosed [")
		} else if len(members) == 0 {
			return nil, nil, errors.New("there is no such file, and none matches it as a pattern")
		}
		companions = calibrationsIn(filepath.Dir(path), series.Groups(picturesIn(filepath.Dir(path))))
		if slices.ContainsFunc(companions, func(c array.Companion) bool { return calibrations[c.Name].MatchString(filepath.Base(members[0])) }) {
			companions = nil
		}
		return members, companions, nil
	}
	if members = picturesIn(path); len(members) == 0 {
		return nil, nil, fmt.Errorf("this is a directory without pictures; name a file, a Zarr store, or a pattern such as %q", filepath.Join(path, "*.dat"))
	}
	groups := series.Groups(members)
	if len(groups) == len(members) || vendorAt(members[0]).name == seriesVendor {
		return members, nil, nil
	}
	all := slices.Sorted(maps.Keys(groups))
	companions = calibrationsIn(path, groups)
	if len(groups) > 1 {
		const mostListed = 6
		return nil, nil, fmt.Errorf("the folder holds several series of pictures (%s); name one by a pattern, such as %q",
			strings.Join(all[:min(len(all), mostListed)], ", "), filepath.Join(path, all[0]))
	}
	return slices.Collect(maps.Values(groups))[0], companions, nil
}

// openStack describes the files by the first. The others are checked as they are read.
func openStack(path string, opt Options) (*array.Dataset, error) {
	members, companions, err := membersOf(path)
	if err != nil {
		return nil, err
	} else if len(members) > mostMembers {
		return nil, fmt.Errorf("it has %d files, and the limit is %d; narrow it by a pattern", len(members), mostMembers)
	}
	s := series.Arrange(members)
	if v := vendorAt(s.Paths[0]); opt.Plugins != nil && (len(members) > 1 || v.name == seriesVendor) && needsPlugin(s.Paths[0], v, opt) {
		if set, err := openByPlugin(s.Paths, v.name, opt); err != nil {
			return nil, err
		} else if set != nil {
			set.Info.Files = s.Paths
			return set, nil
		}
	}
	each := opt
	each.Axes = ""
	first, err := open(s.Paths[0], each)
	if err != nil {
		return nil, err
	}
	_ = first.Close() // only read
	set := &array.Dataset{Info: stackedInfo(first.set.Info, s), WorkingBytes: int64(array.Workers()) * first.set.WorkingBytes}
	if set.Info.Companions = companions; slices.ContainsFunc(companions, func(c array.Companion) bool { return c.Name == "flat" }) {
		set.Info.Template = "ct"
	}
	set.ReadSlab = func(slab array.Slab) error {
		chunk := slices.Concat(slices.Repeat([]int{1}, len(s.Shape)), first.set.Info.Shape)
		return array.EachChunk(slab, chunk, func(_ *struct{}, index []int, part array.Slab) error {
			n := len(s.Shape)
			part.Start, part.Shape, part.Strides = part.Start[n:], part.Shape[n:], part.Strides[n:]
			return readMember(s.Paths[grid.Ravel(index[:n], s.Shape)], each, first, part)
		})
	}
	if !set.Info.Color {
		set.MoveChannelsLast()
	}
	return set, cmp.Or(array.CheckStoredShape(set.Info.Shape), set.Finish(opt))
}

func stackedInfo(first Info, s series.Series) Info {
	info, own := first, first.Described()
	for k, a := range s.Axes {
		if slices.ContainsFunc(slices.Concat(s.Axes[:k], own), func(other array.Axis) bool { return other.Name == a.Name }) {
			s.Axes[k] = array.Axis{}
		}
	}
	info.Shape, info.Axes = slices.Concat(s.Shape, first.Shape), slices.Concat(s.Axes, own)
	info.Files, info.GuessedDepth = slices.Concat(s.Paths, first.Files), !s.Axes[0].IsKnown()
	info.Alpha, info.Labels, info.SEGY, info.Sparse = nil, nil, nil, false
	info.Note("files", "%d, from %s to %s", len(s.Paths), filepath.Base(s.Paths[0]), filepath.Base(s.Paths[len(s.Paths)-1]))
	if s.Doubt != "" {
		info.Warn("%s", s.Doubt)
	}
	return info
}

func readMember(path string, opt Options, first *File, part array.Slab) error {
	f, err := open(path, opt)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	own, want := f.set.Info, first.set.Info
	if !slices.Equal(own.Shape, want.Shape) || own.DType != want.DType || own.Bits != want.Bits {
		return fmt.Errorf("%s holds %s of shape %s, but %s holds %s of shape %s; name the files that belong together by a pattern",
			path, own.DType, grid.Format(own.Shape), first.path, want.DType, grid.Format(want.Shape))
	}
	if f.set.ReadSlab != nil {
		err = f.set.ReadSlab(part)
	} else if values, fault := readDense[float64](f.set); fault != nil {
		err = fault
	} else {
		err = part.Decode(array.Wrap(values).Bytes(0, len(values)), own.Shape, array.Native(array.Float64))
	}
	if err != nil {
		return inFile(path, err)
	}
	return nil
}
