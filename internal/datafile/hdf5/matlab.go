package hdf5

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// OpenMATLAB chooses a variable of a MAT v7.3 file, by MATLAB's name for it or by its HDF5 path.
func OpenMATLAB(src array.Source, opt array.Options) (*array.Dataset, error) {
	return open(src, opt, func(root *object) (*array.Dataset, error) {
		key := strings.ReplaceAll(opt.Key, " ", "")
		if strings.Contains(key, "/") {
			if e, err := lookUp(root, key); !errors.Is(err, errNotFound) {
				return e.openColumnMajor(err)
			}
		}
		l := &workspace{key: key, visitsLeft: mostVisits}
		l.addFields(root, "", 0)
		at, err := array.Choose("mat", l.variables, key)
		if err != nil {
			return nil, err
		}
		e, v := entry{name: l.variables[at].Name, object: l.objects[at]}, l.variables[at]
		set, err := e.openVariable(v)
		if err == nil {
			set.Info.Variables = l.variables
		}
		return set, err
	})
}

func (e entry) openVariable(v array.Variable) (*array.Dataset, error) {
	if v.Sparse {
		return e.openSparse(v)
	}
	set, err := e.openColumnMajor(nil)
	if err == nil {
		set.Info.DType = v.DType
	}
	return set, err
}

// openColumnMajor passes on an error from looking the entry up.
func (e entry) openColumnMajor(err error) (*array.Dataset, error) {
	if err != nil {
		return nil, err
	}
	set, err := e.open()
	if err == nil {
		set.Reverse()
	}
	return set, err
}

// workspace lists the arrays within a file's variables.
type workspace struct {
	key        string // if it is not empty, only what may lead to it is looked at
	variables  []array.Variable
	objects    []*object
	visitsLeft int
}

// mostVisits bounds the work on cells that refer to each other.
const mostVisits = 2 * array.MaxVariables

func (l *workspace) addFields(group *object, prefix string, depth int) {
	for _, field := range group.children() {
		if field.address != undefined && !strings.HasPrefix(field.name, "#") {
			l.add(group.object(field.address), prefix, field.name, depth+1)
		}
	}
}

func (l *workspace) add(o *object, prefix, field string, depth int) {
	name, class := prefix+field, o.attribute("MATLAB_class").text()
	if l.visitsLeft--; l.visitsLeft < 0 || depth > deepestGroup || len(l.variables) >= array.MaxVariables || o.err != nil {
		return
	}
	v := array.Variable{Name: name, DType: class, Unread: fmt.Sprintf("is of class %s, which cannot be read; save it as a numeric array", class)}
	switch {
	case o.attribute("MATLAB_sparse").exists():
		v = sparseVariable(o, name)
	case !o.isDataset() && class == "struct":
		l.addFields(o, name+".", depth)
		return
	case !o.isDataset() || o.attribute("MATLAB_object_decode").exists():
	case o.attribute("MATLAB_empty").exists():
		v.Unread = array.IsEmpty
	case o.dataset().kind.class == classReference && class == "cell":
		l.addReferenced(o, name+"{", "}", depth)
		return
	case o.dataset().kind.class == classReference: // a field of a struct array
		l.addReferenced(o, strings.TrimSuffix(prefix, ".")+"(", ")."+field, depth)
		return
	default:
		v = o.dataset().variable(name)
		slices.Reverse(v.Shape)
		switch class {
		case "char":
			v.DType, v.Unread = class, "holds text, not numbers"
		case "logical":
			v.DType = "bool"
		}
	}
	l.variables, l.objects = append(l.variables, v), append(l.objects, o)
}

// addReferenced adds each object that a dataset refers to, with its linear index between two texts for a name.
func (l *workspace) addReferenced(o *object, before, after string, depth int) {
	d := o.dataset()
	if d.kind.size != o.offsetSize || array.CheckShape(d.shape) != nil || grid.Size(d.shape) > l.visitsLeft {
		return
	}
	l.visitsLeft -= grid.Size(d.shape)
	d.kind = &datatype{size: d.kind.size, encoding: array.Encoding{Type: array.Type{Kind: array.Uint, Size: d.kind.size}}}
	addresses, err := readWhole(d)
	o.fail(err)
	for i, address := range addresses {
		name := fmt.Sprint(before, i+1, after)
		if address > 0 && address < float64(o.src.Size()) && (len(addresses) <= mostCellsListed || l.key == "" || strings.HasPrefix(l.key, name)) {
			l.add(o.object(int64(address)), name, "", depth+1)
		}
	}
}

// mostCellsListed is the size of a cell array above which a key skips the other entries.
const mostCellsListed = 1000

// readWhole reads a dataset that the file's size can account for.
func readWhole(d dataset) ([]float64, error) {
	set, err := d.open(0)
	if err != nil {
		return nil, err
	}
	n := grid.Size(set.Info.Shape)
	if err := array.CheckRoom("the array", int64(n)/array.DeflateRatio, d.src.Size()); err != nil {
		return nil, err
	}
	values := make([]float64, n)
	return values, set.ReadSlab(array.NewSlab(array.Wrap(values), array.Whole(set.Info.Shape)))
}

// sparseVariable describes a group that holds compressed columns: jc, ir and data.
func sparseVariable(o *object, name string) array.Variable {
	v := array.Variable{Name: name, DType: "float64", Sparse: true, Unread: "is a damaged sparse matrix"}
	if starts, err := o.find("jc"); err == nil && starts.isDataset() && array.CheckShape(starts.dataset().shape) == nil {
		v.Shape, v.Unread = []int{int(o.attribute("MATLAB_sparse").number(0)), grid.Size(starts.dataset().shape) - 1}, ""
	}
	if values, err := o.find("data"); err == nil && values.isDataset() && values.dataset().kind.complex {
		v.DType, v.Unread = "complex128", array.IsComplex
	}
	return v
}

func (e entry) openSparse(v array.Variable) (*array.Dataset, error) {
	info := array.Info{Shape: v.Shape, DType: v.DType, Sparse: true, Key: v.Name}
	if values, err := e.object.find("data"); err == nil && values.isDataset() && array.CheckShape(values.dataset().shape) == nil {
		info.NonZeros = grid.Size(values.dataset().shape)
	}
	return &array.Dataset{Info: info, ReadSparse: func() (*array.Sparse, error) { return e.readSparse(info) }}, array.CheckSparseShape(v.Shape[0], v.Shape[1], info.NonZeros)
}

func (e entry) readSparse(info array.Info) (*array.Sparse, error) {
	var parts [3][]float64
	for i, name := range []string{"jc", "ir", "data"} {
		o, err := e.object.find(name)
		if err == nil {
			parts[i], err = readWhole(o.dataset())
		}
		if err != nil && info.NonZeros > 0 {
			return nil, fmt.Errorf("variable %q: %w", e.name, err)
		}
	}
	starts, rows, values := parts[0], parts[1], parts[2]
	entries := array.NewEntries(info.Shape[0], info.Shape[1], len(values))
	if info.NonZeros == 0 {
		return entries.Sparse(), nil
	}
	err := array.EachCompressed(starts, info.Shape[1], min(len(rows), len(values)), func(col, at int) error { return entries.Add(int(rows[at]), col, values[at]) })
	if err != nil {
		return nil, fmt.Errorf("variable %q: %w", e.name, err)
	}
	return entries.Sparse(), nil
}
