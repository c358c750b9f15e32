package host

import (
	"fmt"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/plugin/pb"
)

// Columns come in blocks and are kept, as solvers ask for them one by one and again.
const (
	blockEntries  = 1 << 18
	cachedEntries = 1 << 25
)

type explicit[T framework.Float] struct{ of *operator[T] }

func (e explicit[T]) Column(dst []T, j int) {
	o := e.of
	defer o.unlock(o.lock())
	rows := o.out[0]
	perBlock := max(1, blockEntries/rows)
	first := j - j%perBlock
	if o.columns[first] == nil {
		if o.columns == nil || len(o.columns)*perBlock*rows > cachedEntries {
			o.columns = map[int][]T{}
		}
		o.failed = o.fetchColumns(first, min(perBlock, o.in[0]-first))
	}
	if o.failed != nil {
		kernel.Fill(dst, T(math.NaN())) // so that no result can be built on it
		return
	}
	copy(dst, o.columns[first][(j-first)*rows:][:rows])
}

func (o *operator[T]) fetchColumns(first, count int) error {
	request := &pb.Columns{First: int64(first), Count: int64(count)}
	return o.request("Columns", &pb.Request{Request: &pb.Request_Columns{Columns: request}}, nil, func(answer reply) error {
		block, err := finiteArray[T](answer.blobs, answer.Array)
		if want := (framework.Shape{count, o.out[0]}); err == nil && !block.Shape.Equal(want) {
			return fmt.Errorf("it has shape %v, but must have shape %v", block.Shape, want)
		}
		o.columns[first] = block.Data
		return err
	})
}
