package picture

import "testing"

func TestAHuffmanTableWithTooFewSymbolsFails(t *testing.T) {
	table := append([]byte{0, 0, 0, 0, 0, 0, 60}, make([]byte, 11)...) // sixty codes of six bits, and one symbol
	c := &bitCopier{in: []byte{0x08, 0, 0}}
	if symbol, _, _ := c.symbol(table); !c.failed {
		t.Errorf("got symbol %d", symbol)
	}
}
