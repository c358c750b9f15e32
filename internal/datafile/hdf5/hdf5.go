// Package hdf5 reads HDF5 files, and so MAT v7.3, NeXus and NetCDF-4, and writes plain ones. It
// follows The HDF Group's "HDF5 File Format Specification".
package hdf5

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// Open chooses an array of an HDF5 file.
func Open(src array.Source, opt array.Options) (*array.Dataset, error) {
	return open(src, opt, func(root *object) (*array.Dataset, error) {
		chosen, variables, err := choose(root, opt.Key)
		if err != nil {
			return nil, err
		}
		set, err := chosen.open()
		if err != nil {
			return nil, err
		}
		set.Info.Variables = variables
		if !opt.Raw {
			chosen.unpack(set)
		}
		chosen.describeAxes(set)
		if set.Info.Companions = chosen.companions(root); set.Info.Companions != nil || chosen.name == exchangeData {
			set.Info.Template = "ct"
		}
		if chosen.name == transients(root) {
			describeTransients(root, set, opt.Key != "")
		}
		return set, chosen.object.err
	})
}

// open runs a reader on the root group, and gives its array the files that were linked to.
func open(src array.Source, opt array.Options, read func(root *object) (*array.Dataset, error)) (*array.Dataset, error) {
	s := &session{folder: src.Folder, skipChecksums: opt.SkipChecksums, followLinks: opt.FollowLinks, files: map[string]*file{}}
	f, err := newFile(src, src.Name, s)
	if err != nil {
		return nil, err
	}
	s.files[src.Name] = f
	set, err := read(f.object(f.root))
	if err = cmp.Or(f.err, err); err != nil {
		s.close()
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(s.files)) {
		if name != src.Name {
			set.Info.Files = append(set.Info.Files, s.folder.Path(name))
		}
	}
	set.Close = s.close
	return set, nil
}

// entry is a dataset, with its path and the group that holds it.
type entry struct {
	name           string
	object, parent *object
}

func (e entry) open() (*array.Dataset, error) {
	set, err := e.object.dataset().open(0)
	if err != nil {
		return nil, fmt.Errorf("array %s: %w", e.name, err)
	}
	set.Info.Key = e.name
	return set, nil
}

// lookUp returns the dataset at a path, or errNotFound.
func lookUp(root *object, key string) (e entry, err error) {
	e.name = path.Join("/", key)
	e.parent, err = root.find(path.Dir(e.name))
	if err == nil {
		e.object, err = e.parent.find(path.Base(e.name))
	}
	if err == nil && !e.object.isDataset() {
		err = errNotFound
	}
	if err != nil {
		err = fmt.Errorf("array %s: %w", e.name, err)
	}
	return e, err
}

// choose lists the file's arrays only where the key does not name one, as there may be very many.
func choose(root *object, key string) (entry, []array.Variable, error) {
	if key != "" {
		if e, err := lookUp(root, key); !errors.Is(err, errNotFound) {
			return e, nil, err
		}
	}
	l := lister{visited: map[*object]bool{}}
	l.add(root, "/", 0)
	if key == "" {
		key = cmp.Or(l.projections(root), transients(root), defaultSignal(root), l.onlySignal(), l.onlyData())
	}
	at, err := array.Choose("hdf5", l.variables, key)
	if err != nil {
		return entry{}, nil, err
	}
	e, err := lookUp(root, l.variables[at].Name)
	return e, l.variables, err
}

type lister struct {
	variables []array.Variable
	data      []string // the arrays that are neither scalars nor the coordinates of others
	signals   []entry  // those that NeXus marks
	visited   map[*object]bool
}

// deepestGroup bounds the nesting of the groups that are listed.
const deepestGroup = 32

// add lists a group that soft links lead to under its own path alone.
func (l *lister) add(group *object, name string, depth int) {
	l.visited[group] = true
	for _, child := range group.children() {
		if len(l.variables) >= array.MaxVariables {
			return
		}
		group.session.linksLeft = mostLinks
		o, err := group.follow(child)
		switch name := path.Join(name, child.name); {
		case err != nil || o.err != nil:
			l.variables = append(l.variables, array.Variable{Name: name, DType: "link", Unread: fmt.Sprint("cannot be reached: ", cmp.Or(err, array.ErrCutOff))})
		case o.isDataset():
			v := o.dataset().variable(name)
			l.variables = append(l.variables, v)
			if mark := o.attribute("signal"); group.attribute("signal").text() == child.name || mark.number(0) == 1 || mark.text() == "1" {
				l.addSignal(entry{name, o, group})
			}
			if (v.Unread == "" || v.AsPairs) && grid.Size(v.Shape) > 1 && o.attribute("CLASS").text() != "DIMENSION_SCALE" {
				l.data = append(l.data, name)
			}
		case !l.visited[o] && depth < deepestGroup && (child.path == "" || child.fileName != ""):
			l.add(o, name, depth+1)
		}
	}
}

// addSignal counts an array once, under the name that it has in its NXdata group. A monitor's is not the measurement.
func (l *lister) addSignal(e entry) {
	class := e.parent.attribute("NX_class").text()
	at := slices.IndexFunc(l.signals, func(other entry) bool {
		return other.object.file == e.object.file && other.object.headerAddress == e.object.headerAddress
	})
	if at < 0 && class != "NXmonitor" {
		l.signals = append(l.signals, e)
	} else if at >= 0 && class == "NXdata" {
		l.signals[at] = e
	}
}

func (l *lister) onlySignal() string {
	if len(l.signals) == 1 {
		return l.signals[0].name
	}
	return ""
}

func (l *lister) onlyData() string {
	if len(l.data) == 1 {
		return l.data[0]
	}
	return ""
}

// defaultSignal follows NeXus's default attributes to the array that the file is about, or returns "".
func defaultSignal(group *object) (name string) {
	for range deepestGroup {
		next := cmp.Or(group.attribute("signal").text(), group.attribute("default").text())
		child, err := group.find(next)
		if next == "" || strings.Contains(next, "/") || err != nil {
			break
		}
		if name += "/" + next; child.isDataset() {
			return name
		}
		group = child
	}
	return ""
}

// IsISMRMRD reports whether a file holds raw MRI data in that format: a group with a header and a list of acquisitions.
func IsISMRMRD(src array.Source) bool {
	f, err := newFile(src, src.Name, &session{files: map[string]*file{}, linksLeft: mostLinks})
	if err != nil {
		return false
	}
	_, noHeader := lookUp(f.object(f.root), "/dataset/xml")
	_, noData := lookUp(f.object(f.root), "/dataset/data")
	return noHeader == nil && noData == nil
}
