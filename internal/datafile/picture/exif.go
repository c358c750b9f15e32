package picture

import (
	"bytes"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// This file reads and updates the few entries of an EXIF block that a result changes or a pipeline needs.

const (
	exifMark  = "Exif\x00\x00"
	entrySize = 12

	tagModel, tagOrientation       = 0x0110, 0x0112
	tagThumbnail, tagThumbnailSize = 0x0201, 0x0202
	tagCameraDirectory             = 0x8769
	tagWidth, tagHeight            = 0xa002, 0xa003

	typeShort, typeLong = 3, 4
)

type exif []byte

func (e exif) order() array.ByteOrder { return array.Order(len(e) > 0 && e[0] == 'M') }

// at returns n bytes from an offset, or nil if the block is too short.
func (e exif) at(offset, n uint32) []byte {
	if uint64(offset)+uint64(n) > uint64(len(e)) {
		return nil
	}
	return e[offset:][:n]
}

// directory returns the entries of the one whose offset a field holds, and the field that leads to the next.
func (e exif) directory(field []byte) (entries, next []byte) {
	if len(field) != 4 || e.order().Uint32(field) == 0 {
		return nil, nil
	}
	start := e.order().Uint32(field)
	count := e.at(start, 2)
	if count == nil {
		return nil, nil
	}
	size := min(entrySize*uint32(e.order().Uint16(count)), (uint32(len(e))-start-2)/entrySize*entrySize)
	return e.at(start+2, size), e.at(start+2+size, 4)
}

func (e exif) firstDirectory() (entries, next []byte) { return e.directory(e.at(4, 4)) }

// entry returns a tag's, or zeros that belong to no block.
func (e exif) entry(entries []byte, tag uint16) []byte {
	for ; len(entries) >= entrySize; entries = entries[entrySize:] {
		if e.order().Uint16(entries) == tag {
			return entries[:entrySize]
		}
	}
	return make([]byte, entrySize)
}

func (e exif) number(entry []byte) uint32 {
	if e.order().Uint16(entry[2:]) == typeShort {
		return uint32(e.order().Uint16(entry[8:]))
	}
	return e.order().Uint32(entry[8:])
}

// orientation is from 1 to 8, or 0 if there is no valid one.
func (e exif) orientation() int {
	entries, _ := e.firstDirectory()
	if value := e.number(e.entry(entries, tagOrientation)); value <= 8 {
		return int(value)
	}
	return 0
}

// camera returns its model, or "".
func (e exif) camera() string {
	entries, _ := e.firstDirectory()
	entry := e.entry(entries, tagModel)
	text := entry[8:]
	if n := e.order().Uint32(entry[4:]); n > 4 {
		text = e.at(e.number(entry), n)
	}
	name, _, _ := strings.Cut(string(text), "\x00")
	return strings.TrimSpace(name)
}

// ofResult returns a copy for an upright picture of another size. It has no thumbnail, which would show the input.
func (e exif) ofResult(width, height int) []byte {
	e = bytes.Clone(e)
	entries, next := e.firstDirectory()
	if turned := e.entry(entries, tagOrientation); e.number(turned) > 1 {
		e.order().PutUint16(turned[2:], typeShort)
		copy(turned[8:], append(e.order().AppendUint16(nil, 1), 0, 0))
	}
	ofCamera, _ := e.directory(e.entry(entries, tagCameraDirectory)[8:])
	for tag, size := range map[uint16]int{tagWidth: width, tagHeight: height} {
		entry := e.entry(ofCamera, tag)
		e.order().PutUint16(entry[2:], typeLong)
		e.order().PutUint32(entry[8:], uint32(size))
	}
	ofThumbnail, _ := e.directory(next)
	clear(e.at(e.number(e.entry(ofThumbnail, tagThumbnail)), e.number(e.entry(ofThumbnail, tagThumbnailSize))))
	clear(next)
	return e
}

// exifOf returns the block that a result gets, or nil.
func exifOf(out *array.Output) []byte {
	if out.Like == nil || out.Like.Photo.EXIF == nil {
		return nil
	}
	return exif(out.Like.Photo.EXIF).ofResult(out.Shape[1], out.Shape[0])
}
