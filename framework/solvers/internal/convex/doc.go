// Package convex holds the convex methods that do not split: CG, LSQR, FISTA, Richardson-Lucy, the active set and TV denoising.
package convex
