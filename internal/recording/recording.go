// Package recording tells an operator that has a Measure step when to predict
// what the instrument records, rather than the data that Measure makes of it.
package recording

// Key is the entry of framework.Args that is true in a simulation.
const Key = "[recording]"
