// Package stop decides when a solve has converged, by a duality gap or by a confirmed estimate.
package stop
