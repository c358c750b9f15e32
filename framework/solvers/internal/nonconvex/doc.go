// Package nonconvex holds the general methods for nonconvex penalties: reweighting, proximal gradient and coordinate descent.
package nonconvex
