package points

import "slices"

// Table returns a row for each source: its place, its flux, their errors in that order, its misfit and its width.
func Table(sources []Source) (rows []float64) {
	for _, s := range sources {
		rows = append(append(append(append(rows, s.Place...), s.Flux), s.PlaceError...), s.FluxError, s.Misfit, s.Width)
	}
	return rows
}

// FromTable undoes Table, for places of some rank.
func FromTable(rows []float64, rank int) (sources []Source) {
	for row := range slices.Chunk(slices.Clone(rows), 2*rank+4) {
		sources = append(sources, Source{
			Place: row[:rank:rank], Flux: row[rank], PlaceError: row[rank+1:][:rank:rank], FluxError: row[2*rank+1],
			Misfit: row[2*rank+2], Width: row[2*rank+3],
		})
	}
	return sources
}
