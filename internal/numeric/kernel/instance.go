package kernel

// Instance returns whichever of a generic function's float32 and float64 instances has the type F.
//
// Go compiles a generic function, and all that it calls, again in every package that instantiates it. Where that
// is much code, a plain function marked go:noinline returns both instances, and generic callers choose one
// with Instance. The code is then compiled only in its own package.
func Instance[F any](single, double any) F {
	if f, ok := single.(F); ok {
		return f
	}
	return double.(F)
}
