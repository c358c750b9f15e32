package hdf5

import "errors"

// The types of header message that matter here.
const (
	msgDataspace     = 0x01
	msgLinkInfo      = 0x02
	msgDatatype      = 0x03
	msgOldFill       = 0x04
	msgFill          = 0x05
	msgLink          = 0x06
	msgExternalFiles = 0x07
	msgLayout        = 0x08
	msgGroupInfo     = 0x0a
	msgFilters       = 0x0b
	msgAttribute     = 0x0c
	msgContinuation  = 0x10
	msgSymbolTable   = 0x11
	msgAttributeInfo = 0x15
)

// object is a group or a dataset.
type object struct {
	*file
	headerAddress int64
	messages      []message
	links         []link               // nil until they are read
	attributes    map[string]attribute // likewise
}

type message struct {
	kind   int
	shared bool // whether data only says where the message is
	data   []byte
}

func (f *file) object(address int64) *object {
	if o := f.objects[address]; o != nil {
		return o
	}
	o := &object{file: f, headerAddress: address}
	f.objects[address] = o
	block, header := o.firstBlock()
	for blocks := []*cursor{block}; len(blocks) > 0; blocks = blocks[1:] {
		for c := blocks[0]; c.left() >= header.prefixSize(); {
			m := header.next(c)
			if m.kind == msgContinuation {
				blocks = append(blocks, header.continuation(f.over(m.data)))
			} else if m.kind != 0 {
				o.messages = append(o.messages, m)
			}
		}
	}
	return o
}

// headerForm is how an object's header holds its messages.
type headerForm struct{ old, ordered bool }

func (o *object) firstBlock() (*cursor, headerForm) {
	const oldPrefix, longestPrefix = 16, 34
	const sizeBits, hasOrder, hasLimits, hasTimes = 3, 0x04, 0x10, 0x20
	c := o.upTo(o.headerAddress, longestPrefix)
	if c.left() > 0 && c.data[0] == 1 {
		c.skip(8)
		return o.read(o.headerAddress+oldPrefix, int64(c.int(4))), headerForm{old: true}
	}
	c.expect("OHDR").skip(1)
	flags := c.int(1)
	if flags&hasTimes != 0 {
		c.skip(16)
	}
	if flags&hasLimits != 0 {
		c.skip(4)
	}
	size := int64(c.int(1 << (flags & sizeBits)))
	whole := o.read(o.headerAddress, int64(c.at)+size+4)
	whole.skip(c.at)
	return whole.checked(int(size)), headerForm{ordered: flags&hasOrder != 0}
}

// checked returns a cursor over the next n bytes, and tests the checksum that follows them.
func (c *cursor) checked(n int) *cursor {
	body := c.over(c.take(n))
	c.checksum()
	return body
}

func (h headerForm) prefixSize() int {
	switch {
	case h.old:
		return 8
	case h.ordered:
		return 6
	}
	return 4
}

func (h headerForm) next(c *cursor) (m message) {
	const isShared = 0x02
	prefix := c.over(c.take(h.prefixSize()))
	if m.kind = prefix.int(1); h.old {
		m.kind |= prefix.int(1) << 8
	}
	size := prefix.int(2)
	m.shared, m.data = prefix.int(1)&isShared != 0, c.take(size)
	return m
}

func (h headerForm) continuation(pointer *cursor) *cursor {
	block := pointer.read(pointer.address(), pointer.length())
	if h.old {
		return block
	}
	return block.checked(block.expect("OCHK").left() - 4)
}

func (o *object) has(kind int) bool { return o.raw(kind) != nil }

func (o *object) raw(kind int) *message {
	for i := range o.messages {
		if o.messages[i].kind == kind {
			return &o.messages[i]
		}
	}
	return nil
}

// message returns a cursor over the object's first message of a type, which is empty if there is none.
func (o *object) message(kind int) *cursor {
	if m := o.raw(kind); m != nil {
		return o.resolve(*m)
	}
	return o.over(nil)
}

// resolve follows a shared message to the object that holds it, as a named datatype does.
func (f *file) resolve(m message) *cursor {
	const inTable = 1
	c := f.over(m.data)
	if !m.shared {
		return c
	}
	switch version, place := c.int(1), c.int(1); {
	case version == 1:
		c.skip(6 + f.lengthSize)
	case version == 3 && place == inTable:
		f.fail(errors.New("a table of shared object header messages cannot be read; copy the array to a new file with h5copy"))
	}
	if target := f.object(c.address()).raw(m.kind); target != nil && !target.shared {
		return f.over(target.data)
	}
	f.damaged("a shared message is missing")
	return c
}
