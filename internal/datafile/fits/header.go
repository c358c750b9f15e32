package fits

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

const (
	blockSize = 2880
	cardSize  = 80
	// mostHeaderBytes is some 200,000 cards.
	mostHeaderBytes = 16 << 20
)

// header is the cards of an HDU, without END.
type header struct {
	cards  []string
	values map[string]string // of the first card with each keyword
}

func keyword(card string) string { return strings.TrimSpace(card[:8]) }

func newHeader(text []byte) header {
	h := header{values: map[string]string{}}
	for ; len(text) >= cardSize; text = text[cardSize:] {
		card := string(text[:cardSize])
		h.cards = append(h.cards, card)
		if _, seen := h.values[keyword(card)]; !seen && card[8] == '=' {
			h.values[keyword(card)] = cardValue(strings.TrimSpace(card[9:]))
		}
	}
	return h
}

// cardValue returns a value without its quotes and its comment.
func cardValue(field string) string {
	text, quoted := strings.CutPrefix(field, "'")
	if !quoted {
		text, _, _ = strings.Cut(field, "/")
		return strings.TrimSpace(text)
	}
	text, _, _ = strings.Cut(strings.ReplaceAll(text, "''", "\x00"), "'")
	return strings.TrimSpace(strings.ReplaceAll(text, "\x00", "'"))
}

// readHeader returns the header at an offset, and where its data start.
func readHeader(src array.Source, offset int64) (header, int64, error) {
	var text []byte
	for len(text) < mostHeaderBytes {
		block, err := src.Bytes("a FITS header", offset, blockSize)
		if err != nil {
			return header{}, 0, err
		}
		offset += blockSize
		for at := 0; at < blockSize; at += cardSize {
			if string(block[at:at+8]) == "END     " {
				return newHeader(append(text, block[:at]...)), offset, nil
			}
		}
		text = append(text, block...)
	}
	return header{}, 0, fmt.Errorf("a header is past the limit of %d bytes: %w", mostHeaderBytes, array.ErrCutOff)
}

func (h header) has(key string) bool { return h.values[key] != "" }

// number returns the fallback for a keyword that is absent or not a finite number.
func (h header) number(key string, fallback float64) float64 {
	v, err := strconv.ParseFloat(strings.NewReplacer("D", "E", "d", "e").Replace(h.values[key]), 64)
	if err != nil || math.IsNaN(v-v) {
		return fallback
	}
	return v
}

// count is number for a size. One that is absurd becomes −1.
func (h header) count(key string, fallback int) int {
	if v := h.number(key, float64(fallback)); v == math.Trunc(v) && math.Abs(v) <= array.MaxStoredValues {
		return int(v)
	}
	return -1
}

// sizes returns the values of a numbered keyword for each axis, the slowest first.
func (h header) sizes(key string, rank int, fallback int) (shape []int) {
	for axis := min(rank, array.MaxAxes+1); axis > 0; axis-- {
		shape = append(shape, h.count(fmt.Sprint(key, axis), fallback))
	}
	return shape
}

// set replaces a keyword's card, or adds one. The value is a bool, an int, a float64 or a string.
func (h *header) set(key string, value any) {
	field := fmt.Sprintf("%20v", value)
	switch v := value.(type) {
	case bool:
		field = fmt.Sprintf("%20s", map[bool]string{true: "T", false: "F"}[v])
	case float64:
		field = strconv.FormatFloat(v, 'G', -1, 64)
		if !strings.ContainsAny(field, ".E") {
			field += ".0"
		}
		field = fmt.Sprintf("%20s", field)
	case string:
		field = fmt.Sprintf("'%-8.60s'", strings.ReplaceAll(ascii(v), "'", "?"))
	}
	card := fmt.Sprintf("%-8s= %-70s", key, field)
	if h.values == nil {
		h.values = map[string]string{}
	}
	h.values[key] = cmp.Or(cardValue(strings.TrimSpace(field)), " ")
	for i, old := range h.cards {
		if keyword(old) == key {
			h.cards[i] = card
			return
		}
	}
	h.cards = append(h.cards, card)
}

// ascii replaces what a header cannot hold.
func ascii(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '?'
		}
		return r
	}, text)
}

// remove deletes the cards whose keywords match.
func (h *header) remove(patterns ...*regexp.Regexp) {
	for _, pattern := range patterns {
		h.cards = slices.DeleteFunc(h.cards, func(card string) bool { return pattern.MatchString(keyword(card)) })
		maps.DeleteFunc(h.values, func(key, _ string) bool { return pattern.MatchString(key) })
	}
}

// encode returns the cards and their end, in whole blocks.
func (h header) encode() []byte {
	text := []byte(strings.Join(h.cards, "") + "END")
	return append(text, bytes.Repeat([]byte{' '}, padding(len(text)))...)
}

func sectionOf(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}
