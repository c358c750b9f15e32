// Command recon-plugin-frail doubles an array, and dies of a huge value. It notes
// each start and each new operator in plugin.log, beside itself.
package main

import (
	"log"
	"os"
	"path/filepath"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/plugins"
)

type twice[T framework.Float] struct{ shape framework.Shape }

func (t twice[T]) InShape() framework.Shape  { return t.shape }
func (t twice[T]) OutShape() framework.Shape { return t.shape }
func (t twice[T]) Adjoint(dst, y []T) error  { return t.Forward(dst, y) }

func (t twice[T]) Forward(dst, x []T) error {
	for i, v := range x {
		if dst[i] = 2 * v; v > 1e7 {
			log.Fatal("a value too large")
		}
	}
	return nil
}

func note(event string) {
	file, err := os.OpenFile(filepath.Join(filepath.Dir(os.Args[0]), "plugin.log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	file.WriteString(event + "\n")
}

func types[T framework.Float]() []framework.OperatorType[T] {
	return []framework.OperatorType[T]{{
		Spec: framework.Spec{Name: "twice", Help: "double each value"},
		New: func(_ framework.Args[T], in framework.Space) (framework.Operator[T], error) {
			note("new")
			return twice[T]{in.Shape}, nil
		},
	}}
}

func main() {
	note("start")
	plugins.Serve(plugins.Plugin{Version: "1", Float32: types[float32](), Float64: types[float64]()})
}
