package array

import "io"

// ReadRun reads n consecutive values at offset into dst from index at. Values
// that are stored as dst holds them go there with no copy.
func ReadRun(dst Values, at, n int, r io.ReaderAt, offset int64, e Encoding, scratch *Scratch) error {
	if e.Type == dst.Type() {
		memory := dst.Bytes(at, n)
		if err := ReadAt(r, memory, offset); err != nil {
			return err
		}
		if e.foreign() {
			SwapBytes(memory, e.Size)
		}
		return nil
	}
	block := scratch.Get(n * e.Size)
	if err := ReadAt(r, block, offset); err != nil {
		return err
	}
	return dst.Decode(at, 1, block, e)
}

// ReadStream fills dst from values that are stored as the runs say.
func ReadStream(dst Values, r io.Reader, e Encoding, runs Runs) error {
	var block []byte
	buffer := make([]byte, min(dst.Len(), BlockBytes/e.Size)*e.Size)
	unread := runs.Size() * e.Size
	for start := range runs.Starts {
		for done := 0; done < runs.Len; {
			if len(block) == 0 {
				block = buffer[:min(len(buffer), unread)]
				unread -= len(block)
				if _, err := io.ReadFull(r, block); err != nil {
					return Explain(err)
				}
			}
			n := min(runs.Len-done, len(block)/e.Size)
			if err := dst.Decode(start+done*runs.Step, runs.Step, block[:n*e.Size], e); err != nil {
				return err
			}
			block, done = block[n*e.Size:], done+n
		}
	}
	return nil
}

// CeilDiv divides and rounds up.
func CeilDiv(a, b int) int { return (a + b - 1) / b }
