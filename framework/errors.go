package framework

import "fmt"

// InputError reports a fault in what the user supplied: a call, a pipeline or a
// data file. The command line exits with status 2 for it, and 1 for any other error.
type InputError struct {
	File string // the file at fault, if known
	Line int    // counted from 1; 0 if unknown
	Err  error
}

// Error formats the fault as "file:line: message".
func (e *InputError) Error() string {
	switch {
	case e.File == "":
		return e.Err.Error()
	case e.Line == 0:
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	default:
		return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
	}
}

// Unwrap returns the cause.
func (e *InputError) Unwrap() error { return e.Err }
