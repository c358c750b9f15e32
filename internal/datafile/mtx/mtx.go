// Package mtx reads and writes Matrix Market files.
package mtx

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// Detect reports whether text starts with the Matrix Market banner.
func Detect(text string) bool {
	text = strings.TrimSpace(text)
	return strings.HasPrefix(text, "%") && strings.HasPrefix(strings.ToLower(strings.TrimLeft(text, "% ")), "matrixmarket")
}

// matrix is a file whose banner and sizes have been read.
type matrix struct {
	body                scanner
	coordinate, pattern bool
	integer             bool
	mirror              float64 // what an entry is multiplied by to give its mirror image; 0 if it has none
	rows, cols, entries int
}

// Open reads the banner and the sizes of a Matrix Market file.
func Open(src array.Source, opt array.Options) (*array.Dataset, error) {
	text, _, err := src.Text(opt.Encoding)
	if err != nil {
		return nil, err
	}
	m := &matrix{body: scanner{rest: text}}
	if err := m.readBanner(text); err != nil {
		return nil, err
	}
	if err := m.readSizes(); err != nil {
		return nil, err
	}
	set := &array.Dataset{Info: array.Info{Shape: []int{m.rows, m.cols}, DType: "float64", Sparse: m.coordinate}}
	if m.integer {
		set.Info.DType = "int64"
	}
	if !m.coordinate {
		set.ReadDense = m.readDense
		return set, nil
	}
	set.Info.NonZeros, set.ReadSparse = m.mostEntries(), m.readSparse
	return set, nil
}

func (m *matrix) readBanner(text string) error {
	banner, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
	words := strings.Fields(strings.ToLower(strings.TrimLeft(banner, "% ")))
	if !Detect(banner) || len(words) < 5 || words[1] != "matrix" {
		return errors.New(`the first line is not a banner such as "%%MatrixMarket matrix coordinate real general"`)
	}
	layout, field, symmetry := words[2], words[3], words[4]
	if field == "complex" {
		return errors.New("the matrix " + array.IsComplex)
	}
	m.coordinate, m.pattern, m.integer = layout == "coordinate", field == "pattern", strings.HasSuffix(field, "integer")
	mirror, known := map[string]float64{"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}[symmetry]
	known = known && slices.Contains([]string{"real", "double", "integer", "unsigned-integer", "pattern"}, field)
	if m.mirror = mirror; !known || !m.coordinate && (layout != "array" || m.pattern) {
		return fmt.Errorf("the banner's %q is unknown; it takes coordinate or array; real, integer or pattern; and general, symmetric or skew-symmetric", strings.Join(words[2:], " "))
	}
	return nil
}

func (m *matrix) readSizes() error {
	sizes := []*int{&m.rows, &m.cols, &m.entries}
	if !m.coordinate {
		sizes = sizes[:2]
	}
	fields, err := m.body.next(len(sizes))
	if err != nil {
		return err
	}
	for i, size := range sizes {
		if *size, err = strconv.Atoi(fields[i]); err != nil {
			return m.body.errorf("the size %.40q is not a whole number", fields[i])
		}
	}
	if m.mirror != 0 && m.rows != m.cols {
		return m.body.errorf("a symmetric matrix must be square, not %d by %d", m.rows, m.cols)
	}
	if err := m.checkSizes(); err != nil {
		return err
	}
	least := int64(m.entries)*2*int64(m.fieldsPerEntry()) - 1
	return array.CheckRoom(fmt.Sprintf("a list of %d entries", m.entries), max(least, 0), int64(len(m.body.rest)))
}

func (m *matrix) checkSizes() error {
	if m.coordinate {
		return array.CheckSparseShape(m.rows, m.cols, m.entries)
	}
	if m.entries = m.rows * m.cols; m.mirror != 0 {
		m.entries = m.rows * (m.rows + int(m.mirror)) / 2
	}
	return array.CheckShape([]int{m.rows, m.cols})
}

func (m *matrix) fieldsPerEntry() int {
	switch {
	case !m.coordinate:
		return 1
	case m.pattern:
		return 2
	}
	return 3
}

func (m *matrix) mostEntries() int {
	if m.mirror != 0 {
		return 2 * m.entries
	}
	return m.entries
}

// firstRow returns where a column's values start: symmetric arrays list only the lower triangle.
func (m *matrix) firstRow(col int) int {
	switch m.mirror {
	case 1:
		return col
	case -1:
		return col + 1
	}
	return 0
}

func (m *matrix) readDense(dst array.Values) error {
	body := m.body
	for col := range m.cols {
		for row := m.firstRow(col); row < m.rows; row++ {
			fields, err := body.next(1)
			if err != nil {
				return err
			}
			v, err := body.number(fields[0])
			if err == nil {
				err = dst.Set(row*m.cols+col, v)
			}
			if err == nil && m.mirror != 0 {
				err = dst.Set(col*m.cols+row, m.mirror*v)
			}
			if err != nil {
				return err
			}
		}
	}
	return body.end(m.entries)
}

func (m *matrix) readSparse() (*array.Sparse, error) {
	body, entries := m.body, array.NewEntries(m.rows, m.cols, m.mostEntries())
	added, above, below := 0, false, false
	for range m.entries {
		row, col, v, err := m.readEntry(&body)
		if err == nil {
			added, err = added+1, entries.Add(row, col, v)
		}
		if err == nil && m.mirror != 0 && row != col {
			added, err = added+1, entries.Add(col, row, m.mirror*v)
			above, below = above || row < col, below || row > col
		}
		if err != nil {
			return nil, err
		}
	}
	sparse := entries.Sparse()
	if above && below && len(sparse.Value) < added {
		return nil, errors.New("the symmetric matrix lists entries in both triangles, which would count them twice; list one triangle, or call it general")
	}
	return sparse, body.end(m.entries)
}

// readEntry returns an entry, with its indices counted from 0.
func (m *matrix) readEntry(body *scanner) (row, col int, v float64, err error) {
	fields, err := body.next(m.fieldsPerEntry())
	if err != nil {
		return 0, 0, 0, err
	}
	row, rowErr := strconv.Atoi(fields[0])
	col, colErr := strconv.Atoi(fields[1])
	if rowErr != nil || colErr != nil || row < 1 || row > m.rows || col < 1 || col > m.cols {
		return 0, 0, 0, body.errorf("(%.20s, %.20s) is not a place in a %d by %d matrix; indices are whole numbers counted from 1", fields[0], fields[1], m.rows, m.cols)
	}
	if v = 1; !m.pattern {
		v, err = body.number(fields[2])
	}
	return row - 1, col - 1, v, err
}
