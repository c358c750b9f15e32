package picture

import (
	"bytes"
	"encoding/binary"
	"maps"
	"slices"

	"github.com/recon/recon/internal/datafile/array"
)

// This file reads and writes the segments of a JPEG that are no part of its pixels.

const (
	exifSegment, profileSegment, commentSegment = 0xe1, 0xe2, 0xfe
	// profileMark is followed by the segment's number, from 1, and by their count.
	profileMark      = "ICC_PROFILE\x00"
	mostSegmentBytes = 1<<16 - 3
)

// readSegments takes what it can from a damaged file, whose fault the decoder reports.
func readSegments(src array.Source) (photo array.Photo) {
	pieces := map[byte][]byte{}
	for at := int64(2); ; {
		head, err := src.Bytes("a segment", at, 4)
		if err != nil || head[0] != 0xff || head[1] == startOfScan {
			break
		}
		if head[1] == 0xff { // padding
			at++
			continue
		}
		size := int64(binary.BigEndian.Uint16(head[2:]))
		if head[1] == exifSegment || head[1] == profileSegment {
			segment, _ := src.Bytes("a segment", at+4, size-2)
			if block, ok := bytes.CutPrefix(segment, []byte(exifMark)); ok && photo.EXIF == nil {
				photo.EXIF = block
			} else if piece, ok := bytes.CutPrefix(segment, []byte(profileMark)); ok && len(piece) > 2 {
				pieces[piece[0]] = piece[2:]
			}
		}
		at += 2 + size
	}
	for _, number := range slices.Sorted(maps.Keys(pieces)) {
		photo.Profile = append(photo.Profile, pieces[number]...)
	}
	return photo
}

func segment(marker byte, content ...[]byte) []byte {
	body := slices.Concat(content...)
	return append(binary.BigEndian.AppendUint16([]byte{0xff, marker}, uint16(2+len(body))), body...)
}

// resultSegments returns those with the input's EXIF and profile, and with the comment.
func resultSegments(out *array.Output) (segments []byte) {
	if block := exifOf(out); len(exifMark)+len(block) > mostSegmentBytes {
		out.Warn("the input's EXIF is too large for a JPEG, and is left out; write .png")
	} else if block != nil {
		segments = segment(exifSegment, []byte(exifMark), block)
	}
	pieces := slices.Collect(slices.Chunk(out.Profile(hasColor(out)), mostSegmentBytes-len(profileMark)-2))
	for i, piece := range pieces {
		segments = append(segments, segment(profileSegment, []byte(profileMark), []byte{byte(i + 1), byte(len(pieces))}, piece)...)
	}
	if comment := out.Comment[:min(len(out.Comment), mostSegmentBytes)]; comment != "" {
		segments = append(segments, segment(commentSegment, []byte(comment))...)
	}
	return segments
}
