// Package zarr reads Zarr stores of versions 2 and 3 with OME-Zarr's description of their axes, and writes OME-Zarr.
package zarr

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// MetadataFiles are those of which one marks a folder as a Zarr array or group.
var MetadataFiles = []string{"zarr.json", ".zarray", ".zgroup"}

const mostMetadataBytes = 16 << 20

// node is an array, or else a group.
type node struct {
	folder     array.Folder
	name       string // within the folder; "." for the folder itself
	isArray    bool
	metadata   metadata
	attributes attributes
}

// readJSON reports whether the file exists.
func readJSON(folder array.Folder, name string, into any) (bool, error) {
	src, release, err := folder.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	defer release()
	if src.Size() > mostMetadataBytes {
		return true, fmt.Errorf("%s is past the limit of %d bytes", name, mostMetadataBytes)
	}
	text, err := src.Bytes(name, 0, src.Size())
	if err == nil {
		err = json.Unmarshal(quoteNonFinite(text), into)
	}
	if err != nil {
		return true, fmt.Errorf("%s is not valid: %w", name, err)
	}
	return true, nil
}

// nonFinite matches a JSON string, or a word that Python writes for a number that JSON lacks.
var nonFinite = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)

func quoteNonFinite(text []byte) []byte {
	return nonFinite.ReplaceAllFunc(text, func(match []byte) []byte {
		if match[0] == '"' {
			return match
		}
		return []byte(`"` + string(match) + `"`)
	})
}

// readNode returns nil if there is no array or group of that name.
func readNode(folder array.Folder, name string) (*node, error) {
	n := &node{folder: folder, name: name}
	for _, file := range MetadataFiles {
		found, err := readJSON(folder, path.Join(name, file), &n.metadata)
		if err != nil {
			return nil, err
		}
		if !found {
			continue
		}
		n.isArray = file == ".zarray" || n.metadata.NodeType == "array"
		if file != "zarr.json" {
			_, err = readJSON(folder, path.Join(name, ".zattrs"), &n.metadata.Attributes)
		}
		_ = json.Unmarshal(n.metadata.Attributes, &n.attributes) // users add fields of any type; the rest still decode
		return n, err
	}
	return nil, nil
}

// Open chooses an array of the store that is the source's folder.
func Open(src array.Source, opt array.Options) (*array.Dataset, error) {
	key := path.Clean("./" + opt.Key)
	if src.Folder == nil || src.Name != "." {
		return nil, errors.New("a Zarr store is a folder; name that")
	}
	if !fs.ValidPath(key) {
		return nil, fmt.Errorf("key %q leaves the store", opt.Key)
	}
	n, variables, err := choose(src.Folder, key)
	if err != nil {
		return nil, err
	}
	set, err := n.open()
	if err != nil && n.name != "." {
		return nil, fmt.Errorf("array %s: %w", n.name, err)
	} else if err != nil {
		return nil, err
	}
	if set.Info.Variables = variables; n.name != "." || opt.Key != "" {
		set.Info.Key = n.name
	}
	if !opt.Raw {
		n.unpack(set)
	}
	n.describeAxes(set)
	return set, nil
}

// unpack applies the attributes with which xarray packs values. In version 2 it takes the array's fill value for the
// mark of missing ones, which is not what that means to other writers.
func (n *node) unpack(set *array.Dataset) {
	var stated map[string]json.RawMessage
	_ = json.Unmarshal(n.metadata.Attributes, &stated) // it stays empty if there are none
	numbers := func(text json.RawMessage) []float64 {
		var packed []byte // as xarray writes a float's fill in version 3
		if json.Unmarshal(text, &packed) == nil && len(packed) == 8 && text[0] == '"' {
			return array.DecodeAll(packed, array.Encoding{Type: array.Float64})
		}
		values, _ := parseFill(text, array.Float64)
		return values
	}
	p := array.Packing{Attribute: func(name string) []float64 { return numbers(stated[name]) }, Fill: numbers(stated["_FillValue"])}
	p.Unsigned = strings.ToLower(strings.Trim(string(stated["_Unsigned"]), `"`))
	p.RangeIsFloat = strings.ContainsAny(fmt.Sprintf("%s%s%s", stated["valid_range"], stated["valid_min"], stated["valid_max"]), ".e")
	isPacked := stated["scale_factor"] != nil || stated["add_offset"] != nil
	if n.metadata.Format == 2 && (isPacked || n.attributes.Names != nil && !n.isOwn() && n.omeAxes() == nil) {
		p.Fill = append(p.Fill, numbers(n.metadata.Fill)...)
	}
	set.Unpack(p)
}

// isOwn reports whether the array is a result. Those of the first two releases have a fill value of 0.
func (n *node) isOwn() bool {
	folder, group := n.folder, path.Dir(n.name)
	if n.name == "." {
		folder, _ = folder.Parent()
	}
	if folder == nil {
		return false
	}
	above, _ := readNode(folder, group)
	return above != nil && above.attributes.Creator == creator
}

// choose takes the array that the key names, or the only image or array in the group that it names.
func choose(folder array.Folder, key string) (*node, []array.Variable, error) {
	n, err := readNode(folder, key)
	if err != nil || n != nil && n.isArray {
		return n, nil, err
	}
	l := lister{folder: folder, nodes: map[string]*node{}}
	if n == nil {
		err = l.add(".", 0)
	} else {
		err = l.add(key, 0)
	}
	if err != nil {
		return nil, nil, err
	}
	if n != nil || key == "." {
		key = l.only()
	}
	at, err := array.Choose("zarr", l.variables, key)
	if err != nil {
		return nil, nil, err
	}
	return l.nodes[l.variables[at].Name], l.variables, nil
}

type lister struct {
	folder    array.Folder
	variables []array.Variable
	nodes     map[string]*node
	images    []string // the finest level of each
	visits    int
}

// deepestGroup bounds the nesting of the groups that are listed.
const deepestGroup = 32

func (l *lister) add(name string, depth int) error {
	n, err := readNode(l.folder, name)
	if l.visits++; err != nil || n == nil && depth > 0 || depth > deepestGroup || l.visits > array.MaxVariables {
		return err
	}
	if n != nil && n.isArray {
		l.variables, l.nodes[name] = append(l.variables, n.variable()), n
		return nil
	}
	if n != nil && !slices.Contains(strings.Split(name, "/")[max(0, strings.Count(name, "/")-depth):], "labels") {
		if scales := n.attributes.image().Multiscales; len(scales) > 0 && len(scales[0].Datasets) > 0 {
			l.images = append(l.images, path.Join(name, scales[0].Datasets[0].Path))
		}
	}
	children, err := l.folder.Subfolders(name)
	for i := 0; i < len(children) && err == nil; i++ {
		err = l.add(path.Join(name, children[i]), depth+1)
	}
	return err
}

// only returns the one image, or else the one array that is no scalar and no axis's coordinates, or "".
func (l *lister) only() string {
	candidates := l.images
	for _, v := range l.variables {
		if l.images == nil && v.Unread == "" && grid.Size(v.Shape) > 1 && !slices.Equal(l.nodes[v.Name].axisNames(), []string{path.Base(v.Name)}) {
			candidates = append(candidates, v.Name)
		}
	}
	if len(candidates) == 1 {
		return candidates[0]
	}
	return ""
}
