package host

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

// StageTypes returns the plugin's stages, named as in "demo/flatten".
func StageTypes[T framework.Float](p *Plugin) []framework.StageType[T] {
	return kernel.Instance[func(*Plugin) []framework.StageType[T]](stageLists())(p)
}

//go:noinline
func stageLists() (single, double any) { return listStages[float32], listStages[float64] }

func listStages[T framework.Float](p *Plugin) (types []framework.StageType[T]) {
	for i, declared := range p.description.Stages {
		r := remoteType[T]{plugin: p, name: declared.Declaration.Name, spec: p.StageSpecs[i], role: stageRole}
		t := framework.StageType[T]{Spec: r.spec, Prepare: r.prepare}
		if declared.Declaration.Estimate {
			t.Estimate = r.estimate
		}
		for _, domain := range declared.Domains {
			t.Domains = append(t.Domains, wire.DecodeDomain(domain))
		}
		types = append(types, t)
	}
	return types
}

func (r remoteType[T]) prepare(args framework.Args[T], given framework.Recording[T]) (made framework.Recording[T], err error) {
	err = r.askOnce(args, question{
		action: "Prepare",
		request: func(a *pb.Arguments, blobs *wire.Blobs) *pb.Request {
			request := &pb.Prepare{Arguments: a, Space: wire.EncodeSpace(given.Space)}
			request.Values, request.Weights, request.Saturated = wire.EncodeRecording(blobs, given)
			return &pb.Request{Request: &pb.Request_Prepare{Prepare: request}}
		},
		read: func(answer reply) (err error) {
			made, err = wire.DecodeRecording[T](answer.blobs, given.Space, answer.Array, answer.Weights, answer.Saturated)
			return err
		},
	})
	return made, err
}
