package picture

import (
	"bufio"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"image/png"
	"io"
	"slices"
	"sync"
	"unicode/utf8"

	"github.com/recon/recon/internal/datafile/array"
)

// PNGMagic starts every PNG file.
const PNGMagic = "\x89PNG\r\n\x1a\n"

// The flags of a PNG colour type.
const (
	usesPalette = 1
	usesColor   = 2
	usesAlpha   = 4
)

// Offsets in the file of the first chunk, IHDR.
const (
	atDepth      = 24
	atColorType  = 25
	pngHeaderEnd = 33
)

// OpenPNG reads a PNG's header, and its pixels too if they may be transparent.
func OpenPNG(src array.Source, opt array.Options) (*array.Dataset, error) {
	head, err := src.Bytes("the PNG header", 0, pngHeaderEnd)
	if err != nil {
		return nil, err
	}
	if string(head[:8]) != PNGMagic || string(head[12:16]) != "IHDR" {
		return nil, fmt.Errorf("the PNG header is missing: %w", array.ErrCutOff)
	}
	colorType := head[atColorType]
	p := &picture{
		width: int(binary.BigEndian.Uint32(head[16:])), height: int(binary.BigEndian.Uint32(head[20:])),
		bits: int(head[atDepth]), color: colorType&usesColor != 0, raw: opt.Raw, bytesInPixel: max(4, int(head[atDepth])/2),
		decode: sync.OnceValues(func() (image.Image, error) { return png.Decode(bufio.NewReader(src.From(0))) }),
	}
	chunks, err := p.inspectPNG(src, colorType)
	if err != nil {
		return nil, err
	}
	set := p.dataset()
	if chunks["acTL"] > 0 {
		set.Info.Warn("only the first frame of this animated PNG is read; save a stack as TIFF")
	}
	if colorType&usesAlpha != 0 || chunks["tRNS"] > 0 {
		if err := array.CheckMemory(p.workingBytes()+2*int64(p.width)*int64(p.height), "the picture"); err != nil {
			return nil, err
		}
		alpha := make([]uint16, p.width*p.height)
		if err := p.eachPixel(func(at int, c color.NRGBA64) { alpha[at] = c.A }); err != nil {
			return nil, err
		}
		set.Info.SetAlpha(alpha)
	}
	return set, nil
}

// inspectPNG checks the claimed size, settles the colours of a palette and returns the chunks' sizes.
func (p *picture) inspectPNG(src array.Source, colorType byte) (map[string]int64, error) {
	if err := checkPixels(p.width, p.height); err != nil {
		return nil, err
	}
	chunks, err := p.readChunks(src)
	if err != nil {
		return nil, err
	}
	samples := 1 + int(colorType&usesAlpha)/usesAlpha
	if colorType&(usesColor|usesPalette) == usesColor {
		samples += 2
	}
	what := fmt.Sprintf("a picture of %d by %d pixels", p.width, p.height)
	if err := array.CheckRoom(what, int64(p.height)*int64(1+p.width*samples*p.bits/8), chunks["IDAT"]*array.DeflateRatio); err != nil {
		return nil, err
	}
	config, err := png.DecodeConfig(bufio.NewReader(src.From(0)))
	if err != nil {
		return nil, array.Damaged(err)
	}
	if palette, ok := config.ColorModel.(color.Palette); ok {
		p.bits, p.indices, p.color = 8, p.raw, !p.raw && slices.ContainsFunc(palette, hasHue)
	}
	return chunks, nil
}

func hasHue(c color.Color) bool {
	plain := color.NRGBAModel.Convert(c).(color.NRGBA)
	return plain.R != plain.G || plain.G != plain.B
}

// readChunks takes any EXIF and colour profile, and adds up the bytes of each kind of chunk that matters here.
func (p *picture) readChunks(src array.Source) (map[string]int64, error) {
	sizes := map[string]int64{}
	for at := int64(len(PNGMagic)); ; {
		head, err := src.Bytes("the next PNG chunk", at, 12)
		if err != nil {
			return nil, err
		}
		size := int64(binary.BigEndian.Uint32(head))
		switch name := string(head[4:8]); name {
		case "IEND":
			return sizes, nil
		case "IDAT", "tRNS", "acTL":
			sizes[name] += size
		case "eXIf":
			block, _ := src.Bytes("the EXIF chunk", at+8, min(size, array.MostProfileBytes)) // a cut-off file fails at the next chunk
			p.photo.EXIF = bytes.TrimPrefix(block, []byte(exifMark))
		case "iCCP":
			named, _ := src.Bytes("the colour profile", at+8, min(size, array.MostProfileBytes))
			p.photo.Profile = unpackProfile(named)
		}
		at += size + 12
	}
}

// CheckPNG reports whether an array can be written as PNG.
func CheckPNG(shape []int, opt array.WriteOptions) error {
	if err := checkShape("PNG", shape); err != nil {
		return err
	}
	return opt.CheckBits("PNG", 8, 16)
}

// WritePNG writes a PNG, with the input's transparency if it has the same size.
func WritePNG(w io.Writer, out *array.Output) error {
	bits, alpha := 16, []uint16(nil)
	if like := out.Like; like != nil {
		if like.Bits > 0 && like.Bits <= 8 {
			bits = 8
		}
		if like.Alpha != nil && slices.Equal(like.Shape[:min(2, len(like.Shape))], out.Shape[:2]) {
			alpha = like.Alpha
		}
	}
	if out.Bits != 0 {
		bits = out.Bits
	}
	var encoded bytes.Buffer
	if err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&encoded, render(out, bits, alpha)); err != nil {
		return err
	}
	if alpha != nil && !hasColor(out) {
		relabelAsGreyAlpha(encoded.Bytes(), bits)
	}
	return writeSpliced(w, encoded.Bytes(), pngHeaderEnd, slices.Concat(photoChunks(out), commentChunk(out.Comment)))
}

// relabelAsGreyAlpha corrects the header of a file whose pixels render packed into another type of the same size.
func relabelAsGreyAlpha(file []byte, bits int) {
	file[atDepth], file[atColorType] = byte(bits), usesAlpha
	binary.BigEndian.PutUint32(file[pngHeaderEnd-4:], crc32.ChecksumIEEE(file[12:pngHeaderEnd-4]))
}

func commentChunk(comment string) []byte {
	if comment == "" {
		return nil
	}
	body := "tEXtComment\x00" + comment
	if utf8.RuneCountInString(comment) != len(comment) {
		body = "iTXtComment\x00\x00\x00\x00\x00" + comment // tEXt is not UTF-8
	}
	return chunkOf([]byte(body))
}

// chunkOf takes a chunk's name and content.
func chunkOf(body []byte) []byte {
	chunk := append(binary.BigEndian.AppendUint32(nil, uint32(len(body)-4)), body...)
	return binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:]))
}

// unpackProfile takes a name, a zero, a method and a deflated profile. It returns nil for a damaged one.
func unpackProfile(content []byte) []byte {
	_, packed, _ := bytes.Cut(content, []byte{0, 0})
	r, err := zlib.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil
	}
	profile, err := io.ReadAll(io.LimitReader(r, array.MostProfileBytes+1))
	if err != nil || len(profile) > array.MostProfileBytes {
		return nil
	}
	return profile
}

// photoChunks returns those with the input's colour profile and EXIF.
func photoChunks(out *array.Output) (chunks []byte) {
	if profile := out.Profile(hasColor(out)); profile != nil {
		body := bytes.NewBufferString("iCCPICC profile\x00\x00")
		packer := zlib.NewWriter(body)
		_, _ = packer.Write(profile) // a bytes.Buffer never fails
		_ = packer.Close()
		chunks = chunkOf(body.Bytes())
	}
	if block := exifOf(out); block != nil {
		chunks = append(chunks, chunkOf(append([]byte("eXIf"), block...))...)
	}
	return chunks
}

// writeSpliced writes file with extra inserted at an offset.
func writeSpliced(w io.Writer, file []byte, at int, extra []byte) error {
	_, err := io.Copy(w, io.MultiReader(bytes.NewReader(file[:at]), bytes.NewReader(extra), bytes.NewReader(file[at:])))
	return err
}
