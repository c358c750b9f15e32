package mat

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// The classes of arrays, and the flags beside them.
const (
	classCell   = 1
	classStruct = 2
	classChar   = 4
	classSparse = 5
	classDouble = 6
	classSingle = 7
	classOpaque = 17

	flagLogical = 0x200
	flagComplex = 0x800
)

// numericClasses are the types of the classes from classDouble on.
var numericClasses = []string{"float64", "float32", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"}

const (
	maxDepth     = 32
	maxKeyLength = 512
	maxFields    = 10_000
	maxVisits    = 10 * array.MaxVariables
)

// leaf is an array that holds no other arrays.
type leaf struct {
	array.Variable
	top       element // the file's element that it lies in
	next, end int64   // its data elements, in the stream of top
}

// lister finds the leaves of a file.
type lister struct {
	key    string
	top    element
	leaves []leaf
	visits int
}

func listLeaves(file *stream, key string) ([]leaf, error) {
	l := &lister{key: key}
	var inner *stream
	for at := int64(headerSize); at < file.src.Size(); at = l.top.next {
		var err error
		if l.top, err = file.elementAt(at, file.src.Size()); err != nil {
			return nil, err
		}
		s, matrix := file, l.top
		if l.top.kind == 0 && l.top.size() == 0 {
			break // zeros that pad the file
		} else if l.top.kind == miCompressed {
			if inner, err = file.inflate(l.top, inner); err != nil {
				return nil, err
			}
			s = inner
			matrix, err = s.elementAt(0, l.top.size()*array.DeflateRatio)
		}
		if err == nil {
			err = l.visit(s, matrix, "", 0)
		}
		if err != nil {
			return nil, err
		}
	}
	return l.leaves, nil
}

// visit lists a matrix element. At the top level the key is empty, and the element has its own name.
func (l *lister) visit(s *stream, matrix element, key string, depth int) error {
	if l.visits++; l.visits > maxVisits || depth > maxDepth {
		return fmt.Errorf("the file is past the limit of %d arrays nested %d deep; save the one you need by itself", maxVisits, maxDepth)
	}
	if matrix.kind != miMatrix {
		return fmt.Errorf("an element of type %d stands where a variable should: %w", matrix.kind, array.ErrCutOff)
	}
	c := &cursor{stream: s, next: matrix.start, end: matrix.end}
	flags, shape := classDouble, []int{0, 0}
	if matrix.size() > 0 {
		if flags = c.integers(2)[0]; flags&0xff != classOpaque {
			shape = c.integers(1)
		}
		key = cmp.Or(key, string(c.bytes()))
	}
	switch {
	case c.err != nil || key == "": // the nameless variable is MATLAB's own store for objects
		return c.err
	case len(key) > maxKeyLength:
		return fmt.Errorf("the name %.40q... is past the limit of %d characters", key, maxKeyLength)
	case flags&0xff == classCell || flags&0xff == classStruct:
		return l.visitContainer(c, flags&0xff, shape, key, depth)
	}
	l.add(c, describe(key, flags, shape))
	return nil
}

func (l *lister) add(c *cursor, v array.Variable) {
	if len(l.leaves) < array.MaxVariables || v.Name == l.key {
		l.leaves = append(l.leaves, leaf{v, l.top, c.next, c.end})
	}
}

func (l *lister) visitContainer(c *cursor, class int, shape []int, key string, depth int) error {
	fields, index := []string{""}, "%s{%d}"
	if class == classStruct {
		fields, index = fieldNames(c), "%s(%d)"
	}
	if c.err != nil || slices.Contains(shape, 0) || len(fields) == 0 {
		l.add(c, array.Variable{Name: key, Shape: shape, DType: "container", Unread: array.IsEmpty})
		return c.err
	}
	if err := array.CheckShape(shape); err != nil {
		return fmt.Errorf("variable %q: %w", key, err)
	}
	for i := range grid.Size(shape) {
		item := fmt.Sprintf(index, key, i+1)
		if class == classStruct && grid.Size(shape) == 1 {
			item = key
		}
		for _, field := range fields {
			child := c.element()
			if c.err != nil {
				return fmt.Errorf("variable %q: %w", key, c.err)
			}
			if err := l.visit(c.stream, child, item+field, depth+1); err != nil {
				return err
			}
		}
	}
	return nil
}

// fieldNames returns a struct's fields, each with a dot before it.
func fieldNames(c *cursor) (fields []string) {
	width := c.integers(1)[0]
	names := c.bytes()
	if width > 0 && len(names)/width > maxFields {
		c.err = fmt.Errorf("a struct has more fields than the limit of %d", maxFields)
		return nil
	}
	for ; width > 0 && len(names) >= width; names = names[width:] {
		name, _, _ := strings.Cut(string(names[:width]), "\x00")
		fields = append(fields, "."+name)
	}
	return fields
}

func describe(key string, flags int, shape []int) array.Variable {
	class := flags & 0xff
	v := array.Variable{Name: key, Shape: shape, DType: "float64", Sparse: class == classSparse}
	switch {
	case class == classChar:
		v.DType, v.Unread = "char", "holds text, not numbers"
	case class < classSparse || class >= classDouble+len(numericClasses):
		v.DType, v.Unread = "object", "is a MATLAB object, such as a table or a string; save its numbers as a plain array"
	case flags&flagComplex != 0 && class == classSingle:
		v.DType, v.Unread = "complex64", array.IsComplex
	case flags&flagComplex != 0:
		v.DType, v.Unread = "complex128", array.IsComplex
	case flags&flagLogical != 0:
		v.DType = "bool"
	case !v.Sparse:
		v.DType = numericClasses[class-classDouble]
	}
	if (v.Unread == "" || v.Unread == array.IsComplex) && slices.Contains(shape, 0) {
		v.Unread = array.IsEmpty
	}
	v.AsPairs = v.Unread == array.IsComplex && !v.Sparse
	return v
}
