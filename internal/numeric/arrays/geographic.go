package arrays

import (
	"slices"
	"strings"
	"unicode"

	"github.com/recon/recon/framework"
)

// LatitudeFirst picks the columns of latitude and longitude, if a table's header names both.
func LatitudeFirst[T framework.Float](places framework.Array[T], table framework.Space) framework.Array[T] {
	if len(table.Shape) != 2 {
		return places
	}
	column := func(words ...string) int {
		return slices.IndexFunc(table.Axis(1).Labels, func(name string) bool {
			parts := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return !unicode.IsLetter(r) })
			return slices.ContainsFunc(parts, func(part string) bool { return slices.Contains(words, strings.TrimPrefix(part, "geo")) })
		})
	}
	latitude, longitude := column("lat", "latitude", "breite"), column("lon", "long", "lng", "longitude", "laenge", "länge")
	if latitude < 0 || longitude < 0 {
		return places
	}
	picked := framework.Array[T]{Shape: framework.Shape{table.Shape[0], 2}}
	for row := range slices.Chunk(places.Data, table.Shape[1]) {
		picked.Data = append(picked.Data, row[latitude], row[longitude])
	}
	return picked
}
