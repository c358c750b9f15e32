package hdf5

import (
	"bytes"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// attribute is a small named value on an object. The zero value is one that is absent.
type attribute struct {
	*file
	kind *datatype
	data []byte
}

func (o *object) attribute(name string) attribute {
	if o.attributes == nil {
		o.attributes = map[string]attribute{}
		for _, m := range o.messages {
			if m.kind == msgAttribute && !m.shared {
				o.addAttribute(o.over(m.data))
			}
		}
		const orderSize = 2
		o.eachDense(o.message(msgAttributeInfo), orderSize, 0, o.addAttribute)
	}
	return o.attributes[name]
}

func (o *object) addAttribute(c *cursor) {
	const sharedType, sharedSpace = 1, 2
	version, flags, align := c.int(1), c.int(1), 1
	nameSize, typeSize, spaceSize := c.int(2), c.int(2), c.int(2)
	switch version {
	case 1:
		flags, align = 0, 8
	case 3:
		c.skip(1)
	}
	name := zeroEnded(c.take(padded(nameSize, align)))
	kind := o.resolve(message{msgDatatype, flags&sharedType != 0, c.take(padded(typeSize, align))}).datatype(0)
	space := o.resolve(message{msgDataspace, flags&sharedSpace != 0, c.take(padded(spaceSize, align))}).dataspace()
	if !space.null && kind.size > 0 && array.CheckShape(space.shape) == nil && grid.Size(space.shape) <= c.left()/kind.size {
		o.attributes[name] = attribute{o.file, kind, c.take(grid.Size(space.shape) * kind.size)}
	}
}

func zeroEnded(field []byte) string {
	text, _, _ := bytes.Cut(field, []byte{0})
	return string(text)
}

func (a attribute) exists() bool { return a.kind != nil }

// mostElements is the most of an attribute that is looked at. No description of axes has more.
const mostElements = array.MaxAxes

// elements returns the bytes of each element, from the global heap for those of variable length.
func (a attribute) elements() (elements [][]byte) {
	if !a.exists() {
		return nil
	}
	for c := a.over(a.data); c.left() > 0 && len(elements) < mostElements; {
		element := c.take(a.kind.size)
		if a.kind.class == classVariable {
			pointer := a.over(element)
			element = nil
			if pointer.int(4) > 0 {
				element = a.globalObject(pointer.address(), pointer.int(4))
			}
		}
		elements = append(elements, element)
	}
	return elements
}

func (a attribute) texts() (texts []string) {
	if a.exists() && a.kind.name == "text" {
		for _, element := range a.elements() {
			texts = append(texts, strings.TrimSpace(zeroEnded(element)))
		}
	}
	return texts
}

func (a attribute) text() string { return strings.Join(a.texts(), ":") }

func (a attribute) numbers() []float64 {
	if !a.exists() || a.kind.unread != "" {
		return nil
	}
	return array.DecodeAll(a.data[:min(len(a.data), mostElements*a.kind.size)], a.kind.encoding)
}

// number returns a single number, or the fallback.
func (a attribute) number(fallback float64) float64 {
	if values := a.numbers(); len(values) == 1 {
		return values[0]
	}
	return fallback
}
