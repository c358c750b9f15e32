package hdf5

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// link is a name in a group. It is hard, with an address, or else gives a path, which may be in another file.
type link struct {
	name           string
	address        int64
	path, fileName string
}

func (o *object) isDataset() bool { return o.has(msgLayout) }

// children returns a group's links in the order of their names.
func (o *object) children() []link {
	if o.links != nil {
		return o.links
	}
	o.links = []link{}
	add := func(c *cursor) { o.links = append(o.links, c.link()) }
	for _, m := range o.messages {
		if m.kind == msgLink {
			add(o.over(m.data))
		}
	}
	const orderSize, hashSize = 8, 4
	o.eachDense(o.message(msgLinkInfo), orderSize, hashSize, add)
	if o.has(msgSymbolTable) {
		o.readSymbolTable()
	}
	slices.SortFunc(o.links, func(a, b link) int { return cmp.Compare(a.name, b.name) })
	return o.links
}

func (c *cursor) link() link {
	const sizeBits, hasOrder, hasKind, hasEncoding = 3, 0x04, 0x08, 0x10
	const hard, soft, external = 0, 1, 64
	c.skip(1)
	flags, kind := c.int(1), hard
	if flags&hasKind != 0 {
		kind = c.int(1)
	}
	if flags&hasOrder != 0 {
		c.skip(8)
	}
	if flags&hasEncoding != 0 {
		c.skip(1)
	}
	l := link{name: string(c.take(c.int(1 << (flags & sizeBits)))), address: undefined}
	switch kind {
	case hard:
		l.address = c.address()
	case soft:
		l.path = string(c.take(c.int(2)))
	case external:
		c.skip(3)
		l.fileName, l.path = c.text(1), c.text(1)
	}
	return l
}

func (o *object) readSymbolTable() {
	const softLink, longestName = 2, 1 << 12
	table := o.message(msgSymbolTable)
	tree, names := table.address(), o.localHeap(table.address())
	name := func(at int64) string {
		c := o.over(names[:max(0, min(int64(len(names)), at+longestName))])
		c.skip(int(at))
		return c.text(1)
	}
	entrySize := 2*o.offsetSize + 24
	o.walkTree1(tree, o.lengthSize, deepestTree, func(_ *cursor, node int64) {
		head := o.read(node, 8).expect("SNOD")
		head.skip(2)
		for c := o.read(node+8, int64(head.int(2)*entrySize)); c.left() > 0; {
			entry := o.over(c.take(entrySize))
			l := link{name: name(entry.address()), address: entry.address()}
			if entry.int(4) == softLink {
				entry.skip(4)
				l.address, l.path = undefined, name(int64(entry.int(4)))
			}
			o.links = append(o.links, l)
		}
	})
}

// session is the files that one array is read from.
type session struct {
	folder        array.Folder // nil if other files cannot be opened
	skipChecksums bool
	followLinks   bool // whether they may leave the folder
	files         map[string]*file
	closers       []func()
	linksLeft     int
}

// mostLinks bounds the soft and external links that one path follows, as they may form a loop.
const mostLinks = 32

var errNotFound = errors.New("there is no such object")

// find follows a path from the object.
func (o *object) find(names string) (*object, error) {
	o.session.linksLeft = mostLinks
	return o.descend(names)
}

func (o *object) descend(names string) (_ *object, err error) {
	if strings.HasPrefix(names, "/") {
		o = o.object(o.root)
	}
	for name := range strings.SplitSeq(names, "/") {
		if name == "" || name == "." {
			continue
		}
		links := o.children()
		at, found := slices.BinarySearchFunc(links, name, func(l link, name string) int { return cmp.Compare(l.name, name) })
		if !found {
			return nil, cmp.Or(o.err, errNotFound)
		}
		o, err = o.follow(links[at])
		if err != nil {
			return nil, err
		}
	}
	return o, o.err
}

func (o *object) follow(l link) (target *object, err error) {
	if l.address != undefined {
		return o.object(l.address), nil
	}
	if o.session.linksLeft--; o.session.linksLeft < 0 || l.path == "" {
		return nil, fmt.Errorf("the link %q leads round in a loop, or is of a kind that cannot be read", l.name)
	}
	if l.fileName != "" {
		other, err := o.linked(l.fileName)
		if err != nil {
			return nil, err
		}
		o = other.object(other.root)
	}
	target, err = o.descend(l.path)
	if errors.Is(err, errNotFound) {
		err = fmt.Errorf("the link %q leads to %s, which does not exist", l.name, l.path)
	}
	return target, err
}

// mostFiles is the most that one array may be read from.
const mostFiles = 4096

// linked opens a file that this one names. It must lie in the folder tree of the file that the user named, unless the user allows others.
func (f *file) linked(stated string) (*file, error) {
	s, slashed := f.session, strings.ReplaceAll(stated, `\`, "/")
	name, absolute := path.Join(path.Dir(f.name), slashed), path.IsAbs(slashed) || strings.Contains(slashed, ":/")
	if absolute { // as the HDF5 library does for files that have moved together
		name = path.Join(path.Dir(f.name), path.Base(slashed))
	}
	if s.followLinks && absolute && s.folder != nil {
		if _, release, err := s.folder.Open(slashed); err == nil {
			name = slashed
			release()
		}
	}
	if known := s.files[name]; known != nil {
		return known, known.err
	}
	outside := fmt.Errorf("it links to %q, and a link may not leave the file's own folder; "+
		"if you trust the file, set follow_links = true, or use --follow-links", stated)
	if !fs.ValidPath(name) && !s.followLinks || s.folder == nil {
		return nil, outside
	}
	if len(s.files) >= mostFiles {
		return nil, fmt.Errorf("it links to more than %d files", mostFiles)
	}
	open := s.folder.OpenWithin
	if s.followLinks {
		open = s.folder.Open
	}
	src, release, err := open(name)
	if errors.Is(err, array.ErrOutside) || err != nil && absolute && !s.followLinks {
		return nil, outside
	} else if err != nil {
		return nil, fmt.Errorf("it links to %w", err)
	}
	s.closers = append(s.closers, release)
	other, err := newFile(src, name, s)
	if err != nil {
		return nil, fmt.Errorf("it links to %s: %w", s.folder.Path(name), err)
	}
	s.files[name] = other
	return other, nil
}

func (s *session) close() {
	for _, release := range s.closers {
		release()
	}
}
