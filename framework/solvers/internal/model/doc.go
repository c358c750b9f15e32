// Package model is the problem as the methods see it, a sum of terms of one vector, with the Method interface
// that they implement and the evidence that they give.
package model
