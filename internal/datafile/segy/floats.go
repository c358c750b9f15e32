package segy

import "github.com/recon/recon/internal/datafile/array"

// warnOfWrongFloats looks for the commonest fault of SEG-Y headers: IEEE samples
// called IBM, or the reverse. The fraction of an IBM float starts with a nonzero
// hexadecimal digit; in varied IEEE floats that digit is zero about one time in twelve.
func (l layout) warnOfWrongFloats(info *array.Info) {
	if l.format.Type != array.Float32 && l.format.Kind != array.IBM {
		return
	}
	words := l.someWords()
	leadingZero, signsAndExponents := 0, map[uint32]bool{}
	for word := range words {
		if word&0x00f00000 == 0 {
			leadingZero++
		}
		signsAndExponents[word>>24] = true
	}
	const enoughWords, enoughExponents = 200, 4
	switch {
	case len(signsAndExponents) < enoughExponents:
	case l.format.Kind == array.IBM && leadingZero > 2+len(words)/50:
		info.Warn(`the header says IBM floats, but the samples look like IEEE ones; if so, set sample_format = "ieee"`)
	case l.format.Kind == array.IEEE && leadingZero == 0 && len(words) >= enoughWords:
		info.Warn(`the header says IEEE floats, but the samples look like IBM ones; if so, set sample_format = "ibm"`)
	}
}

// someWords returns the distinct nonzero samples in the middle of a few traces.
func (l layout) someWords() map[uint32]bool {
	const traces, perTrace = 16, 256
	words, n := map[uint32]bool{}, min(l.samples, perTrace)
	for i := range traces {
		trace := int64(i * l.traces() / traces)
		data, _ := l.src.Bytes("a trace", l.start+trace*l.traceSize()+int64(l.headerSize+(l.samples-n)/2*4), int64(4*n)) // a fault shows when reading
		for ; len(data) > 0; data = data[4:] {
			if word := l.header.order().Uint32(data); word<<1 != 0 {
				words[word] = true
			}
		}
	}
	return words
}
