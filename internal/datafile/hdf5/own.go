package hdf5

import (
	"path"
	"slices"

	"github.com/recon/recon/internal/datafile/array"
)

// OwnKey returns the key of the one array in a file that is as Write left it, and otherwise "". Write puts each
// group after what it holds, which the HDF5 library never does.
func OwnKey(src array.Source) string {
	f, err := newFile(src, src.Name, &session{files: map[string]*file{}})
	if err != nil || f.base != 0 {
		return ""
	}
	o, key := f.object(f.root), "/"
	for !o.isDataset() {
		links := o.children()
		const groupMessages = 3 // its link, and two that describe the group
		if len(o.messages) != groupMessages || len(links) != 1 || links[0].address == undefined || links[0].address >= o.headerAddress {
			return ""
		}
		o, key = f.object(links[0].address), path.Join(key, links[0].name)
	}
	attributes := 0
	for _, name := range []string{labelsAttribute, array.AxesAttribute, commentAttribute, voxelSizeAttribute} {
		if o.attribute(name).exists() {
			attributes++
		}
	}
	filtered := slices.ContainsFunc(o.messages, func(m message) bool { return m.kind == msgFilters })
	if f.err != nil || attributes != len(o.attributes) || filtered {
		return ""
	}
	return key
}

// Key returns the path of the array that Write makes.
func Key(opt array.WriteOptions) string {
	return path.Join(append([]string{"/"}, keyNames(opt.Key)...)...)
}
