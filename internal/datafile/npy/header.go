package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// Magic starts every .npy file.
const Magic = "\x93NUMPY"

const maxHeaderBytes = 1 << 16

type header struct {
	descr   string
	fortran bool
	shape   []int
	size    int64 // bytes before the data
}

func readHeader(r io.Reader) (header, error) {
	start := make([]byte, 12)
	if _, err := io.ReadFull(r, start[:10]); err != nil {
		return header{}, array.Explain(err)
	}
	if string(start[:6]) != Magic {
		return header{}, errors.New("this is not a NumPy array: it does not start as one")
	}
	size := int64(10)
	switch version := start[6]; version {
	case 1:
	case 2, 3:
		size = 12
		if _, err := io.ReadFull(r, start[10:]); err != nil {
			return header{}, array.Explain(err)
		}
	default:
		return header{}, fmt.Errorf(".npy version %d is unknown; versions 1 to 3 can be read", version)
	}
	length := binary.LittleEndian.Uint32(start[8:])
	if length > maxHeaderBytes {
		return header{}, fmt.Errorf("the header claims %d bytes, past the limit of %d: %w", length, maxHeaderBytes, array.ErrCutOff)
	}
	text := make([]byte, length)
	if _, err := io.ReadFull(r, text); err != nil {
		return header{}, array.Explain(err)
	}
	h, ok := parseHeader(string(text))
	if !ok {
		return header{}, fmt.Errorf("the header %.100q lacks a valid descr, fortran_order or shape: %w", text, array.ErrCutOff)
	}
	h.size = size + int64(length)
	return h, nil
}

// parseHeader reads the Python dictionary, whose key order, quotes and spaces vary among writers.
func parseHeader(text string) (h header, ok bool) {
	text = strings.ReplaceAll(strings.Join(strings.Fields(text), ""), `"`, "'")
	_, descr, hasDescr := strings.Cut(text, "'descr':")
	if quoted, plain := strings.CutPrefix(descr, "'"); plain {
		h.descr, _, _ = strings.Cut(quoted, "'")
	}
	h.fortran = strings.Contains(text, "'fortran_order':True")
	hasOrder := h.fortran || strings.Contains(text, "'fortran_order':False")
	_, rest, _ := strings.Cut(text, "'shape':(")
	sizes, _, hasShape := strings.Cut(rest, ")")
	for field := range strings.FieldsFuncSeq(sizes, func(r rune) bool { return r == ',' }) {
		size, err := strconv.Atoi(strings.TrimSuffix(field, "L")) // Python 2 wrote 3L
		if err != nil || size < 0 {
			return h, false
		}
		h.shape = append(h.shape, size)
	}
	return h, hasDescr && hasOrder && hasShape
}

// encoding returns how the values are stored or, if they are not real numbers,
// the name of their type and the reason for refusing them.
func (h header) encoding() (e array.Encoding, dtype, unread string) {
	code := strings.TrimLeft(h.descr, "<>|=")
	if code == "" {
		return e, "record", "holds records; save one field, such as a['name']"
	}
	e.BigEndian = h.descr[0] == '>'
	e.Size, _ = strconv.Atoi(code[1:])
	whole := e.Size == 1 || e.Size == 2 || e.Size == 4 || e.Size == 8
	switch kind := code[0]; {
	case code == "b1":
		e.Kind = array.Bool
	case kind == 'i' && whole:
		e.Kind = array.Int
	case kind == 'u' && whole:
		e.Kind = array.Uint
	case kind == 'f' && (whole && e.Size > 1 || e.Size == 16):
		e.Kind = array.IEEE
	case kind == 'c':
		return e, fmt.Sprint("complex", 8*e.Size), array.IsComplex
	case kind == 'O':
		return e, "object", "holds pickled Python objects, which are never loaded; save np.asarray(a, float), or use scipy.sparse.save_npz"
	case kind == 'S' || kind == 'U':
		return e, "text", "holds text, not numbers"
	default:
		return e, code, fmt.Sprintf("has the dtype %q, which is not a real number; save a.astype(float)", h.descr)
	}
	return e, e.String(), ""
}

// bytes returns the start of a version 1 file, padded so that the data are aligned.
func (h header) bytes() []byte {
	shape := grid.Format(h.shape)
	if len(h.shape) == 1 {
		shape = fmt.Sprintf("(%d,)", h.shape[0])
	}
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s, }", h.descr, shape)
	text += strings.Repeat(" ", 63-(10+len(text))%64) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(Magic+"\x01\x00"), uint16(len(text))), text...)
}
