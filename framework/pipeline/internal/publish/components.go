package publish

import (
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/system/atomicfile"
)

func (b *Publisher[T]) checkComponents(room *atomicfile.Room) error {
	for _, c := range b.Components {
		if path := b.OutputFile(c.OutputKey()); path != "" {
			if err := b.checkCompanion(path, b.StoredSpace().Shape, b.companionOptions(path), room); err != nil {
				return b.Output.BlameParam(spec.ComponentsKey, err)
			}
		}
	}
	return nil
}

// WriteComponents writes each one's share of the result, if the pipeline asks for them, and keeps those for a report.
func (b *Publisher[T]) WriteComponents(r *Outcome) error {
	for k, c := range b.Components {
		share, err := b.Problem.Component(k)
		if err != nil {
			return err
		}
		if b.OutputFile("report") != "" {
			field := b.ResultField(share)
			field.Name = "Component " + c.Name
			b.components = append(b.components, field)
		}
		if path := b.OutputFile(c.OutputKey()); path != "" {
			if err := b.writeLikeResult(path, share, b.companionOptions(path)); err != nil {
				return err
			}
			r.Products = append(r.Products, path)
		}
	}
	return nil
}
