package datafile

import (
	"encoding/binary"
	"strings"
	"testing"
)

// These build big-endian files, and others that MATLAB writes and SciPy does not.

func matElement(kind int, data string) string {
	if len(data) > 0 && len(data) <= 4 {
		return matWords(len(data)<<16|kind) + (data + "\x00\x00\x00")[:4]
	}
	return matWords(kind, len(data)) + data + strings.Repeat("\x00", -len(data)&7)
}

func matWords(words ...int) string {
	var data []byte
	for _, word := range words {
		data = binary.BigEndian.AppendUint32(data, uint32(word))
	}
	return string(data)
}

func matMatrix(flags, rows, cols int, name, body string) string {
	return matElement(14, matElement(6, matWords(flags, 0))+matElement(5, matWords(rows, cols))+matElement(1, name)+body)
}

func matFile(t *testing.T, elements ...string) string {
	return tempFile(t, "a.mat", strings.Repeat(" ", 124)+"\x01\x00MI"+strings.Join(elements, ""))
}

func TestMATLABsOwnHabits(t *testing.T) {
	const cell, sparse, double, uint8Class, opaque, logical = 1, 5, 6, 9, 17, 0x200
	doubleInShorts := matElement(3, "\x00\x01\x00\x02\xff\xfd\x00\x04")
	object := matElement(14, matElement(6, matWords(opaque, 0))+matElement(1, "table")+matElement(1, "MCOS"))
	objectStore := matMatrix(uint8Class, 1, 1, "", matElement(2, "x"))
	for name, c := range map[string]struct {
		elements []string
		want     []float64
	}{
		"doubles stored as integers": {[]string{matMatrix(double, 2, 2, "x", doubleInShorts)}, []float64{1, -3, 2, 4}},
		"beside an object":           {[]string{object, matMatrix(double, 2, 2, "x", doubleInShorts), objectStore}, []float64{1, -3, 2, 4}},
		"in a cell with a gap":       {[]string{matMatrix(cell, 1, 2, "c", matElement(14, "")+matMatrix(double, 2, 2, "", doubleInShorts))}, []float64{1, -3, 2, 4}},
		"logical sparse": {[]string{matMatrix(sparse|logical, 2, 2, "s",
			matElement(5, matWords(1, 0))+matElement(5, matWords(0, 1, 2))+matElement(9, "\x01\x01"))}, []float64{0, 1, 1, 0}},
	} {
		t.Run(name, func(t *testing.T) {
			data, info := mustLoad[float64](t, matFile(t, c.elements...), Options{})
			wantShape(t, info, 2, 2)
			wantValues(t, data, c.want)
		})
	}
	_, err := Open(matFile(t, object), Options{Key: "table"})
	wantError(t, err, "MATLAB object")

	nested := matMatrix(double, 2, 2, "", doubleInShorts)
	for range 40 {
		nested = matMatrix(cell, 1, 1, "c", nested)
	}
	_, err = Open(matFile(t, nested), Options{})
	wantError(t, err, "limit")

	outside := matMatrix(sparse, 2, 1, "s", matElement(5, matWords(2))+matElement(5, matWords(0, 1))+matElement(2, "\x01"))
	_, _, err = load[float64](matFile(t, outside), Options{})
	wantError(t, err, "outside the 2 by 1 matrix")
}
