package wire

import (
	"cmp"
	"errors"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/plugin/pb"
)

// EncodeStored returns an array's description.
func EncodeStored(a framework.StoredArray) *pb.Stored {
	m := &pb.Stored{Dtype: a.DType, Key: a.Key, Template: a.Template, Constants: map[string]*pb.Value{}, Directions: map[string]*pb.Vector{}}
	if a.Space.Shape != nil {
		m.Space = EncodeSpace(a.Space)
	}
	for _, k := range a.Keys {
		m.Keys = append(m.Keys, &pb.StoredKey{Name: strings.ToValidUTF8(k.Name, "?"), Shape: Int64s(k.Shape)})
	}
	for key, value := range a.Constants {
		m.Constants[key] = encodeConstant(value)
	}
	for name, d := range a.Directions {
		m.Directions[name] = &pb.Vector{X: d[0], Y: d[1], Z: d[2]}
	}
	m.Shift = &pb.Vector{X: a.Shift[0], Y: a.Shift[1], Z: a.Shift[2]}
	return m
}

func encodeConstant(value any) *pb.Value {
	items, isList := value.([]any)
	if !isList {
		return encodeScalar(value)
	}
	list := &pb.List{}
	for _, item := range items {
		list.Items = append(list.Items, encodeScalar(item))
	}
	return &pb.Value{Value: &pb.Value_List{List: list}}
}

// DecodeStored checks a description, and returns it without its functions.
func DecodeStored(m *pb.Stored) (a framework.StoredArray, err error) {
	vector := func(v *pb.Vector) [3]float64 { return [3]float64{v.GetX(), v.GetY(), v.GetZ()} }
	a = framework.StoredArray{DType: cmp.Or(m.GetDtype(), "float64"), Key: m.GetKey(), Template: m.GetTemplate(), Shift: vector(m.GetShift())}
	for _, k := range m.GetKeys() {
		a.Keys = append(a.Keys, framework.StoredKey{Name: k.GetName(), Shape: Shape(k.GetShape())})
	}
	a.Constants = map[string]any{}
	for key, value := range m.GetConstants() {
		var items []any
		for _, item := range value.GetList().GetItems() {
			items = append(items, decodeScalar(item))
		}
		if a.Constants[key] = decodeScalar(value); items != nil {
			a.Constants[key] = items
		}
	}
	for name, v := range m.GetDirections() {
		if a.Directions == nil {
			a.Directions = map[string][3]float64{}
		}
		a.Directions[name] = vector(v)
	}
	if m.GetSpace() == nil && a.Keys == nil {
		return a, errors.New("it describes no array, and lists no keys")
	} else if m.GetSpace() == nil {
		return a, nil
	}
	a.Space = DecodeSpace(m.GetSpace())
	return a, cmp.Or(a.Space.Shape.Validate(), framework.CheckAxes(a.Space.Dimensions, a.Space.Shape))
}

// checkFormats checks the names of a plugin's formats and templates.
func checkFormats(d *pb.Description) (err error) {
	formats, templates := names{}, names{}
	for _, f := range d.GetFormats() {
		err = cmp.Or(err, formats.add("format", f.GetName()))
	}
	for _, t := range d.GetTemplates() {
		err = cmp.Or(err, templates.add("template", t.GetName()))
	}
	return err
}
