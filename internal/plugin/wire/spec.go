package wire

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/plugin/pb"
)

// kinds is indexed by the protocol's number, which is fixed whatever the framework's becomes.
var kinds = []framework.Kind{
	pb.Kind_KIND_BOOL: framework.Bool, pb.Kind_KIND_INT: framework.Int, pb.Kind_KIND_NUMBER: framework.Number,
	pb.Kind_KIND_TEXT: framework.Text, pb.Kind_KIND_INTS: framework.Ints, pb.Kind_KIND_NUMBERS: framework.Numbers,
	pb.Kind_KIND_VALUES: framework.Values, pb.Kind_KIND_MATRIX: framework.Matrix, pb.Kind_KIND_LISTS: framework.Lists,
	pb.Kind_KIND_SOURCES: framework.Sources, pb.Kind_KIND_OTHER: framework.Other,
}

// NameRule says what ValidName accepts.
const NameRule = `a name has only letters, digits, "_" and "-", and does not start with "-"`

// ValidName reports whether a plugin, operator, parameter or output may be called so.
func ValidName(name string) bool {
	const allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"
	return name != "" && name[0] != '-' && strings.Trim(name, allowed) == ""
}

// EncodeType declares an operator type.
func EncodeType[T framework.Float](t framework.OperatorType[T]) *pb.OperatorType {
	message := &pb.OperatorType{
		Name: t.Name, Help: t.Help, Formula: t.Formula, LeadingAxes: t.LeadingAxes,
		InShape: t.InShape != nil, Measure: t.Measure != nil, Gains: t.Gains != nil, Axes: t.Axes != nil, Estimate: t.Estimate != nil,
	}
	for _, p := range t.Params {
		param := &pb.Param{
			Name: p.Name, Kind: pb.Kind(slices.Index(kinds, p.Kind)), Help: p.Help, Unit: p.Unit,
			Required: p.Required, Default: encodeScalar(p.Default), Choices: p.Choices, Complex: p.Complex, PerChannel: p.PerChannel,
			AlongData: p.AlongData,
		}
		if r := p.Range; r != nil {
			param.Range = &pb.Range{Min: &r.Min, Max: &r.Max, AboveMin: r.AboveMin}
		}
		message.Params = append(message.Params, param)
	}
	for _, o := range t.Outputs {
		message.Outputs = append(message.Outputs, &pb.Output{Name: o.Name, Help: o.Help, Picture: o.Picture})
	}
	return message
}

// EncodeRegularizerType declares a regularizer type.
func EncodeRegularizerType[T framework.Float](t framework.RegularizerType[T]) *pb.RegularizerType {
	t.Outputs = nil
	return &pb.RegularizerType{Declaration: EncodeType(framework.OperatorType[T]{Spec: t.Spec}), Constraint: t.Constraint}
}

// EncodeDataType declares a type of data term.
func EncodeDataType[T framework.Float](t framework.DataType[T]) *pb.DataTermType {
	return &pb.DataTermType{Declaration: EncodeType(framework.OperatorType[T]{Spec: t.Spec}), Constraint: t.Constraint, Counts: t.Counts, Labels: t.Labels}
}

// EncodeStageType declares a stage type.
func EncodeStageType[T framework.Float](t framework.StageType[T]) *pb.StageType {
	message := &pb.StageType{Declaration: EncodeType(framework.OperatorType[T]{Spec: t.Spec, Estimate: t.Estimate})}
	for _, domain := range t.Domains {
		message.Domains = append(message.Domains, pb.Domain(domain))
	}
	return message
}

// DecodeDomain takes a domain that it does not know as unknown. The framework numbers them as the protocol does.
func DecodeDomain(domain pb.Domain) framework.Domain {
	if _, known := pb.Domain_name[int32(domain)]; !known {
		return framework.UnknownDomain
	}
	return framework.Domain(domain)
}

// Declared holds the specs of a plugin's parts. Specs has those of its operators.
type Declared struct {
	Specs, DataSpecs, RegularizerSpecs, StageSpecs []framework.Spec
}

// DecodeSpecs checks a plugin's declarations, and puts a prefix before each name.
func DecodeSpecs(d *pb.Description, prefix string) (all Declared, err error) {
	decode := func(role string, types []*pb.OperatorType, reserved ...string) []framework.Spec {
		specs, failure := decodeSpecs(role, types, reserved...)
		for i := range specs {
			specs[i].Name = prefix + specs[i].Name
		}
		err = cmp.Or(err, failure)
		return specs
	}
	all.Specs = decode("operator", d.Operators)
	all.DataSpecs = decode("data term", declarations(d.DataTerms), "weights")
	all.RegularizerSpecs = decode("regularizer", declarations(d.Regularizers), "lambda", "transform")
	all.StageSpecs = decode("stage", declarations(d.Stages))
	return all, cmp.Or(err, checkFormats(d))
}

// declarations returns them without their outputs, which only operators make.
func declarations[Type interface{ GetDeclaration() *pb.OperatorType }](types []Type) (all []*pb.OperatorType) {
	for _, t := range types {
		d := t.GetDeclaration()
		all = append(all, &pb.OperatorType{Name: d.GetName(), Help: d.GetHelp(), Formula: d.GetFormula(), Params: d.GetParams()})
	}
	return all
}

// decodeSpecs takes the names that no parameter may have, beside "type".
func decodeSpecs(role string, types []*pb.OperatorType, reserved ...string) (specs []framework.Spec, err error) {
	taken := names{}
	for _, t := range types {
		if err := taken.add(role, t.Name); err != nil {
			return nil, err
		}
		params := names{"type": true}
		for _, name := range reserved {
			params[name] = true
		}
		spec, err := decodeSpec(t, params)
		if err != nil {
			return nil, fmt.Errorf("%s %q: %w", role, t.Name, err)
		}
		specs = append(specs, spec)
	}
	return specs, nil
}

type names map[string]bool

func (taken names) add(role, name string) error {
	if !ValidName(name) {
		return fmt.Errorf("%s %q: %s", role, name, NameRule)
	}
	if taken[name] {
		return fmt.Errorf("the %s name %q is taken; choose another", role, name)
	}
	taken[name] = true
	return nil
}

func decodeSpec(t *pb.OperatorType, params names) (framework.Spec, error) {
	spec := framework.Spec{Name: t.Name, Help: t.Help, Formula: t.Formula, LeadingAxes: t.LeadingAxes}
	outputs := names{}
	for _, p := range t.Params {
		if err := params.add("parameter", p.Name); err != nil {
			return spec, err
		}
		if p.Kind < 1 || int(p.Kind) >= len(kinds) {
			return spec, fmt.Errorf("parameter %q has no kind that this recon knows", p.Name)
		}
		spec.Params = append(spec.Params, decodeParam(p))
	}
	for _, o := range t.Outputs {
		if err := outputs.add("output", o.Name); err != nil {
			return spec, err
		}
		spec.Outputs = append(spec.Outputs, framework.Output{Name: o.Name, Help: o.Help, Picture: o.Picture})
	}
	return spec, nil
}

func decodeParam(p *pb.Param) framework.Param {
	param := framework.Param{
		Name: p.Name, Kind: kinds[p.Kind], Help: p.Help, Unit: p.Unit,
		Required: p.Required, Default: plainInt(decodeScalar(p.Default)), Choices: p.Choices, Complex: p.Complex, PerChannel: p.PerChannel,
		AlongData: p.AlongData,
	}
	if whole, ok := param.Default.(int); ok && param.Kind == framework.Number {
		param.Default = float64(whole)
	}
	if r := p.Range; r != nil {
		param.Range = &framework.Range{Min: -math.MaxFloat64, Max: math.MaxFloat64, AboveMin: r.AboveMin}
		if r.Min != nil {
			param.Range.Min = *r.Min
		}
		if r.Max != nil {
			param.Range.Max = *r.Max
		}
	}
	return param
}
