package publish

import (
	"errors"
	"fmt"
	"image/png"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/build"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/datafile/fits"
	"github.com/recon/recon/internal/system/atomicfile"
)

// product is a further output that the pipeline asks of a part.
type product[T framework.Float] struct {
	framework.Output
	path        string
	maker       framework.Producer[T]
	problem     *build.Setup[T]
	regularizer int // −1 for an operator
}

// products finds the makers of the outputs asked for, and checks that they can be written.
func (b *Publisher[T]) products() (products []product[T], err error) {
	for i, part := range b.PartSections() {
		p := product[T]{problem: b.Problem, regularizer: max(-1, i-len(b.Operators))}
		if p.regularizer < 0 {
			p.maker, _ = b.Built[i].Op.(framework.Producer[T])
		} else {
			p.maker, _ = b.Problem.Regularizers[p.regularizer].Penalty.(framework.Producer[T])
		}
		for _, p.Output = range part.Part.Outputs {
			if !b.Output.Args.Has(p.Name) || slices.ContainsFunc(products, func(q product[T]) bool { return q.Name == p.Name }) {
				continue
			}
			p.path = b.Output.Node.Child(p.Name).FilePath()
			if err := b.checkProduct(p); err != nil {
				return nil, b.Output.BlameParam(p.Name, err)
			}
			products = append(products, p)
		}
	}
	return products, nil
}

func (b *Publisher[T]) checkProduct(p product[T]) error {
	switch {
	case p.maker == nil:
		return errors.New("the part does not make this output with these settings")
	case p.Picture && !strings.EqualFold(filepath.Ext(p.path), ".png"):
		return fmt.Errorf("it is a picture, so %s must end in .png", p.path)
	}
	if choosy, ok := p.maker.(framework.Selective); ok {
		if err := choosy.Offers(p.Name); err != nil {
			return err
		}
	}
	if err := b.RefuseOverwrite(p.path); err != nil {
		return err
	}
	return datafile.CheckWrite(p.path, []int{2, 2}, datafile.WriteOptions{})
}

// WriteProducts writes the further outputs that the pipeline asks of its parts.
func (b *Publisher[T]) WriteProducts(solved *solvers.Result[T], r *Outcome) error {
	products, err := b.products()
	if err != nil {
		return err
	}
	for _, p := range products {
		solution := framework.Solution[T]{X: solved.X, Data: b.Problem.Exact.Observed(), Weights: b.Problem.Weights}
		if p.regularizer >= 0 && solved.Latent != nil {
			solution.Latent = solved.Latent[p.regularizer]
		}
		if pieces := b.Problem.Pieces; p.regularizer < 0 && pieces != nil && pieces.HaveOwnEstimates() {
			b.Warn("%s is estimated from all channels together, though each was solved with its own; for one of those, set channel in [input]", p.path)
		}
		if err := p.write(b.Ledger, solution); err != nil {
			return err
		}
		r.Products = append(r.Products, p.path)
	}
	return nil
}

func (p product[T]) write(l *load.Ledger, solved framework.Solution[T]) error {
	made, err := p.maker.Produce(p.Name, solved)
	if err != nil {
		return fmt.Errorf("cannot make %s: %w", p.path, err)
	}
	if p.Picture {
		return atomicfile.Write(p.path, func(w io.Writer) error { return png.Encode(w, made.Picture) })
	}
	opt := datafile.WriteOptions{Like: &p.problem.InputInfo}
	if made.Array.Shape.Equal(p.problem.DataSpace.Shape) && made.Columns == nil {
		opt.Axes = p.problem.DataSpace.Dimensions
	}
	if shape := made.Array.Shape; made.Complex && len(shape) > 1 && shape[len(shape)-1] == 2 {
		opt.Axes = framework.Space{Shape: shape[:len(shape)-1]}.Complex().Dimensions
	}
	if made.Columns != nil {
		if made.Places > 0 {
			made = p.withSky(l, made)
		}
		if len(made.Array.Data) == 0 {
			l.Warn("%s: nothing was found, so the table has one row of missing values", p.path)
			made.Array = framework.Array[float64]{Shape: framework.Shape{1, len(made.Columns)}, Data: slices.Repeat([]float64{math.NaN()}, len(made.Columns))}
		}
		opt.Like = &datafile.Info{Shape: made.Array.Shape, Labels: &array.Labels{Columns: made.Columns}}
	}
	return WriteArray(l, p.path, made.Array, opt)
}

// withSky adds the celestial coordinates of a table's places.
func (p product[T]) withSky(l *load.Ledger, table framework.Product) framework.Product {
	under := p.problem.UnknownSpace.Window(framework.Window(p.problem.Operator))
	sky, err := fits.NewSky(p.problem.InputInfo.Header, under.Described())
	if err != nil {
		l.Warn("%s has no sky coordinates, as the input's are of a kind that recon does not compute: %v; take x and y to them with astropy.wcs", p.path, err)
	}
	if sky == nil || table.Places != len(under.Shape) {
		return table
	}
	var rows []float64
	for row := range slices.Chunk(table.Array.Data, len(table.Columns)) {
		longitude, latitude := sky.Of(row)
		rows = append(append(rows, row...), longitude, latitude)
	}
	table.Columns = slices.Concat(table.Columns, sky.Names[:])
	table.Array = framework.Array[float64]{Shape: framework.Shape{len(rows) / len(table.Columns), len(table.Columns)}, Data: rows}
	return table
}
