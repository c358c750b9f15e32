// Package response measures what an operator does not declare: its spectrum, or the gains of a filter along its data's
// rows. It offers either only if a check on a random array shows that a solver will gain by it.
package response
