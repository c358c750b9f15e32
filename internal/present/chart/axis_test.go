package chart

import (
	"slices"
	"testing"
)

func TestTicksAreRound(t *testing.T) {
	var got []string
	for _, tick := range (Axis{From: 63.5, To: -0.5}).ticks(7) {
		got = append(got, tick.Label)
	}
	if want := []string{"0", "10", "20", "30", "40", "50", "60"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := (Axis{From: 1, To: 1}).ticks(7); got != nil {
		t.Errorf("an empty axis has ticks %v", got)
	}
}
