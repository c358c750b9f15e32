package zarr

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// metadata has the fields of both versions.
type metadata struct {
	Format     int             `json:"zarr_format"`
	Shape      []int           `json:"shape"`
	Fill       json.RawMessage `json:"fill_value"`
	Attributes json.RawMessage `json:"attributes"`

	// Version 2.
	DType      any             `json:"dtype"`
	Chunks     []int           `json:"chunks"`
	Order      string          `json:"order"`
	Separator  string          `json:"dimension_separator"`
	Compressor *configuration  `json:"compressor"`
	Filters    []configuration `json:"filters"`

	// Version 3.
	NodeType     string      `json:"node_type"`
	DataType     extension   `json:"data_type"`
	Grid         extension   `json:"chunk_grid"`
	KeyEncoding  extension   `json:"chunk_key_encoding"`
	Codecs       []extension `json:"codecs"`
	Transformers []extension `json:"storage_transformers"`
	Names        []string    `json:"dimension_names"`
}

// extension is a named part of version 3, such as a codec.
type extension struct {
	Name          string        `json:"name"`
	Configuration configuration `json:"configuration"`
}

// UnmarshalJSON also takes a bare name.
func (e *extension) UnmarshalJSON(text []byte) error {
	type plain extension
	if text[0] == '"' {
		return json.Unmarshal(text, &e.Name)
	}
	return json.Unmarshal(text, (*plain)(e))
}

// configuration has the settings of every extension that is read, and of version 2's codecs.
type configuration struct {
	ID            string      `json:"id"`
	ElementSize   int         `json:"elementsize"`
	Endian        string      `json:"endian"`
	Order         []int       `json:"order"`
	Separator     string      `json:"separator"`
	ChunkShape    []int       `json:"chunk_shape"`
	Codecs        []extension `json:"codecs"`
	IndexCodecs   []extension `json:"index_codecs"`
	IndexLocation string      `json:"index_location"`
}

// element returns how a number is stored, whether an element is a complex pair of those, and the type's name.
func (m *metadata) element() (e array.Encoding, complexPair bool, name string) {
	name = m.DataType.Name
	if code, ok := m.DType.(string); ok && len(code) > 2 {
		size, _ := strconv.Atoi(code[2:])
		kind := map[byte]string{'i': "int", 'u': "uint", 'f': "float", 'c': "complex"}[code[1]]
		name, e.BigEndian = code, code[0] == '>'
		if code[1:] == "b1" {
			name = "bool"
		} else if kind != "" {
			name = fmt.Sprint(kind, 8*size)
		}
	}
	part := cmp.Or(map[string]string{"complex64": "float32", "complex128": "float64"}[name], name)
	if t, known := array.ParseType(part); known && t.Size != 3 && t != (array.Type{Kind: array.IEEE, Size: 1}) {
		e.Type = t
	}
	return e, part != name, cmp.Or(name, "structured")
}

func (n *node) variable() array.Variable {
	e, complexPair, name := n.metadata.element()
	v := array.Variable{Name: n.name, Shape: n.metadata.Shape, DType: name}
	switch {
	case e.Size == 0:
		v.Unread = fmt.Sprintf("has the type %.40s, which cannot be read; save it as numbers", name)
	case slices.Contains(v.Shape, 0):
		v.Unread = array.IsEmpty
	case complexPair:
		v.Unread, v.AsPairs = array.IsComplex, true
	}
	return v
}

// codecs states version 2's settings as version 3 would.
func (m *metadata) codecs() (all []extension) {
	if m.Format != 2 {
		return m.Codecs
	}
	if m.Order == "F" {
		all = append(all, extension{"transpose", configuration{Order: array.Reversed(grid.Ascending(len(m.Shape)))}})
	}
	all = append(all, extension{Name: "bytes"})
	for _, c := range m.Filters {
		all = append(all, extension{c.ID, c})
	}
	if m.Compressor != nil {
		all = append(all, extension{m.Compressor.ID, *m.Compressor})
	}
	return all
}

// chunkName returns a chunk's file within the array's folder.
func (m *metadata) chunkName(index []int) string {
	var parts []string
	separator := cmp.Or(m.Separator, m.KeyEncoding.Configuration.Separator, ".")
	if m.Format != 2 && m.KeyEncoding.Name != "v2" {
		parts, separator = []string{"c"}, cmp.Or(m.KeyEncoding.Configuration.Separator, "/")
	}
	for _, i := range index[:len(m.Shape)] {
		parts = append(parts, strconv.Itoa(i))
	}
	return cmp.Or(strings.Join(parts, separator), "0")
}

// check refuses the extensions, other than codecs, that are not read.
func (m *metadata) check() error {
	switch separator := cmp.Or(m.Separator, m.KeyEncoding.Configuration.Separator, "."); {
	case m.Format != 2 && m.Format != 3:
		return fmt.Errorf("version %d of Zarr cannot be read", m.Format)
	case separator != "." && separator != "/":
		return fmt.Errorf("the separator %q cannot be read", separator)
	case m.Format == 2:
	case m.Grid.Name != "regular":
		return fmt.Errorf("the chunk grid %q cannot be read; save the array with regular chunks", m.Grid.Name)
	case m.KeyEncoding.Name != "default" && m.KeyEncoding.Name != "v2":
		return fmt.Errorf("the chunk key encoding %q cannot be read", m.KeyEncoding.Name)
	case len(m.Transformers) > 0:
		return fmt.Errorf("the storage transformer %q cannot be read", m.Transformers[0].Name)
	}
	return nil
}

// parseFill returns each number of a fill value, or none for null.
func parseFill(text json.RawMessage, t array.Type) (numbers []float64, err error) {
	var value any
	if len(text) > 0 {
		err = json.Unmarshal(text, &value)
	}
	parts, isPair := value.([]any)
	if !isPair && value != nil {
		parts = []any{value}
	}
	for _, part := range parts {
		word := fmt.Sprint(part)
		word = cmp.Or(map[string]string{"true": "1", "false": "0"}[word], word)
		number, fault := strconv.ParseFloat(word, 64)
		if bits, notHex := strconv.ParseUint(word, 0, 64); strings.HasPrefix(word, "0x") && notHex == nil {
			decoded := []float64{math.NaN()}
			fault = array.Wrap(decoded).Decode(0, 1, binary.LittleEndian.AppendUint64(nil, bits)[:t.Size], array.Encoding{Type: t})
			number = decoded[0]
		}
		if fault != nil {
			return nil, fmt.Errorf("the fill value %.40s is not a number", text)
		}
		numbers = append(numbers, number)
	}
	return numbers, err
}
