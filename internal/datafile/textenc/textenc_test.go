package textenc

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestDetectedEncodingsAndLineEnds(t *testing.T) {
	const want = "path = 'C:\\Größe €.png'\n\nsigma = 2\n"
	for _, codec := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		utf32.UTF32(utf32.BigEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			data, err := codec.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", lineEnd)))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode(data, ""); got != want || err != nil {
				t.Errorf("%v with %q gives %q, %v", codec, lineEnd, got, err)
			}
		}
	}
}

func TestNamedEncodings(t *testing.T) {
	for _, c := range []struct{ data, name, want string }{
		{"\xb3", "Windows-1250", "ł"}, {"\xe4", "cp1251", "д"}, {"\x81", "cp850", "ü"}, {"\xfc", "latin-1", "ü"},
		{"\x9f", "mac_roman", "ü"}, {"\x89\x4a", "cp932", "雨"}, {"\xef\xbb\xbfü", "cp850", "ü"},
	} {
		if got, err := Decode([]byte(c.data), c.name); got != c.want || err != nil {
			t.Errorf("%q in %s is %q, %v; want %q", c.data, c.name, got, err, c.want)
		}
	}
}

func TestFaults(t *testing.T) {
	for _, c := range []struct{ data, name, want string }{
		{"a\n\xfc", "utf-8", "line 2 has the byte 0xfc"},
		{"\xff\xfea\x00b", "", "cut off"},
		{"abcdefgh\nij\x00k", "", "line 2 holds a zero byte"},
		{"a", "klingon", "unknown encoding"},
	} {
		if _, err := Decode([]byte(c.data), c.name); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q gives %v, want an error with %q", c.data, err, c.want)
		}
	}
}
