// Package suggest finds the word that a user probably meant.
package suggest

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Closest returns the choice nearest to a word, or "" if none is near.
func Closest(word string, choices []string) (best string) {
	word = strings.ToLower(word)
	least := 2 + len(word)/6
	for _, choice := range choices {
		lower := strings.ToLower(choice)
		distance := levenshtein.ComputeDistance(word, lower)
		if min(len(word), len(lower)) >= 3 && (strings.HasPrefix(lower, word) || strings.HasPrefix(word, lower)) {
			distance = min(distance, 2)
		}
		if distance < least || distance == least && best == "" {
			best, least = choice, distance
		}
	}
	return best
}

// Hint asks about the closest choice, or else lists them all.
func Hint(word string, choices []string) string {
	if best := Closest(word, choices); best != "" {
		return fmt.Sprintf("did you mean %q?", best)
	}
	if len(choices) == 0 {
		return "there are none"
	}
	return "the choices are " + strings.Join(choices, ", ")
}
