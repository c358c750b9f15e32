// Package textenc turns text files, as editors and spreadsheets save them, into UTF-8.
package textenc

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Fallback is the code page assumed for text that is not Unicode.
const Fallback = "windows-1252"

// Decode returns data as UTF-8 with LF line ends and no byte-order mark. A
// byte-order mark outranks the named encoding; an empty name means Detect's.
func Decode(data []byte, encoding string) (string, error) {
	if marked := markedEncoding(data); marked != "" {
		encoding = marked
	} else if encoding == "" {
		encoding = Detect(data)
	}
	text, err := toUTF8(data, encoding)
	if err != nil {
		return "", err
	}
	// Tools that add a mark to marked text leave two; DOS ends a file with Ctrl-Z.
	text = strings.TrimRight(strings.TrimLeft(text, "\ufeff"), "\x1a")
	for _, lineEnd := range []string{"\r\r\n", "\r\n", "\r"} {
		text = strings.ReplaceAll(text, lineEnd, "\n")
	}
	if at := strings.IndexByte(text, 0); at >= 0 {
		return "", fmt.Errorf("line %d holds a zero byte, so this is not %s text; save it as UTF-8", lineAt(text, at), encoding)
	}
	return text, nil
}

// Detect names the Unicode encoding of data, or returns Fallback if it has none.
func Detect(data []byte) string {
	if marked := markedEncoding(data); marked != "" {
		return marked
	}
	if wide := wideEncoding(data); wide != "" {
		return wide
	}
	if utf8.Valid(data) {
		return "utf-8"
	}
	return Fallback
}

func markedEncoding(data []byte) string {
	for _, known := range []struct{ mark, name string }{
		{"\xef\xbb\xbf", "utf-8"},
		{"\xff\xfe\x00\x00", "utf-32le"}, // before UTF-16, whose mark it starts with
		{"\x00\x00\xfe\xff", "utf-32be"},
		{"\xff\xfe", "utf-16le"},
		{"\xfe\xff", "utf-16be"},
	} {
		if bytes.HasPrefix(data, []byte(known.mark)) {
			return known.name
		}
	}
	return ""
}

// wideEncoding knows unmarked UTF-16 and UTF-32 by where ASCII leaves zero bytes.
func wideEncoding(data []byte) string {
	head := data[:min(len(data), 4096)]
	var zeros, total [4]int
	for i, b := range head {
		total[i%4]++
		if b == 0 {
			zeros[i%4]++
		}
	}
	var pattern [4]byte
	for i := range pattern {
		pattern[i] = 'x'
		if 2*zeros[i] > total[i] {
			pattern[i] = '0'
		}
	}
	return map[string]string{"x0x0": "utf-16le", "0x0x": "utf-16be", "x000": "utf-32le", "000x": "utf-32be"}[string(pattern[:])]
}

func toUTF8(data []byte, name string) (string, error) {
	codec, unit, err := lookup(name)
	if err != nil {
		return "", err
	}
	if len(data)%unit != 0 {
		return "", fmt.Errorf("the %s text is cut off in the middle of a character", name)
	}
	if codec == unicode.UTF8 {
		return string(data), checkUTF8(data)
	}
	decoded, err := codec.NewDecoder().Bytes(data)
	if err != nil {
		return "", fmt.Errorf("the text is not %s: %w", name, err)
	}
	return string(decoded), nil
}

func checkUTF8(data []byte) error {
	if utf8.Valid(data) {
		return nil
	}
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		if r == utf8.RuneError && size == 1 {
			return fmt.Errorf("line %d has the byte 0x%02x, which is not UTF-8; save the file again as UTF-8", lineAt(string(data), at), data[at])
		}
		at += size
	}
	return errors.New("the text is not UTF-8")
}

// lookup finds an encoding, and its code unit in bytes, by its web, IANA or Python name.
func lookup(name string) (codec encoding.Encoding, unit int, err error) {
	plain := strings.NewReplacer("-", "", "_", "", " ", "").Replace(strings.ToLower(name))
	switch plain {
	case "utf8", "utf8sig":
		return unicode.UTF8, 1, nil
	case "utf16", "utf16le":
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2, nil
	case "utf16be":
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2, nil
	case "utf32", "utf32le":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4, nil
	case "utf32be":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4, nil
	case "macroman":
		name = "macintosh"
	case "cp932":
		name = "shift_jis"
	}
	for _, spelling := range []string{name, plain} {
		if codec, err := htmlindex.Get(spelling); err == nil {
			return codec, 1, nil
		}
		if codec, err := ianaindex.IANA.Encoding(spelling); err == nil && codec != nil {
			return codec, 1, nil
		}
	}
	return nil, 0, fmt.Errorf("unknown encoding %q; use a name such as utf-8, utf-16le, windows-1252, iso-8859-2, cp850 or shift_jis", name)
}

func lineAt(text string, at int) int { return 1 + strings.Count(text[:at], "\n") }
