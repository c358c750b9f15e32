// Package laws tests what must hold for every part in the registry: the same answer alone, beside an identity and as a
// plugin; whole, by channel and in tiles; and in other units or transposed. It has only tests.
package laws
