package wire

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/plugin/pb"
)

// withEstimates adds a parameter for each value that an estimate has given a name in square brackets.
func withEstimates[V any](params []framework.Param, values map[string]V) []framework.Param {
	ofPipeline := []string{framework.DataKey, framework.OperatorKey, framework.SimulationKey, framework.WarnKey}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if strings.LastIndex(name, "[") == 0 && !slices.Contains(ofPipeline, name) {
			params = append(slices.Clip(params), framework.Param{Name: name, Kind: framework.Numbers})
		}
	}
	return params
}

// EncodeArgs returns the values of the declared parameters, and the other estimates.
func EncodeArgs[T framework.Float](blobs *Blobs, params []framework.Param, args framework.Args[T]) map[string]*pb.Value {
	values := map[string]*pb.Value{}
	for _, p := range withEstimates(params, args) {
		switch {
		case !args.Has(p.Name):
		case p.Kind == framework.Sources:
			values[p.Name] = encodeList[T](blobs, args.Sources(p.Name))
		default:
			values[p.Name] = encodeValue[T](blobs, args[p.Name])
		}
	}
	return values
}

func encodeValue[T framework.Float](blobs *Blobs, value any) *pb.Value {
	switch v := value.(type) {
	case framework.Array[T]:
		return &pb.Value{Value: &pb.Value_Array{Array: EncodeArray(blobs, v)}}
	case *framework.Sparse[T]:
		return &pb.Value{Value: &pb.Value_Sparse{Sparse: EncodeSparse(blobs, v)}}
	case framework.Source[T]:
		return encodeValue[T](blobs, contentOf(v))
	case []int:
		return encodeList[T](blobs, v)
	case []float64:
		return encodeList[T](blobs, v)
	case [][]int:
		return encodeList[T](blobs, v)
	case []any:
		return encodeList[T](blobs, v)
	case []map[string]any:
		return encodeList[T](blobs, v)
	case map[string]any:
		table := &pb.Table{Items: map[string]*pb.Value{}}
		for key, item := range v {
			table.Items[key] = encodeValue[T](blobs, item)
		}
		return &pb.Value{Value: &pb.Value_Table{Table: table}}
	}
	return encodeScalar(value)
}

func contentOf[T framework.Float](s framework.Source[T]) any {
	switch {
	case s.Word != "":
		return s.Word
	case s.Sparse != nil:
		return s.Sparse
	}
	return s.Array
}

func encodeScalar(value any) *pb.Value {
	switch v := value.(type) {
	case nil:
		return nil
	case bool:
		return &pb.Value{Value: &pb.Value_Boolean{Boolean: v}}
	case int:
		return encodeScalar(int64(v))
	case int64:
		return &pb.Value{Value: &pb.Value_Integer{Integer: v}}
	case float64:
		return &pb.Value{Value: &pb.Value_Number{Number: v}}
	}
	return &pb.Value{Value: &pb.Value_Text{Text: fmt.Sprint(value)}}
}

func encodeList[T framework.Float, V any](blobs *Blobs, items []V) *pb.Value {
	list := &pb.List{}
	for _, item := range items {
		list.Items = append(list.Items, encodeValue[T](blobs, item))
	}
	return &pb.Value{Value: &pb.Value_List{List: list}}
}

// DecodeArgs returns values as a pipeline would give them to a built-in operator.
func DecodeArgs[T framework.Float](blobs Blobs, params []framework.Param, values map[string]*pb.Value) (framework.Args[T], error) {
	d, args := decoder[T]{blobs: blobs}, framework.Args[T]{}
	for _, p := range withEstimates(params, values) {
		if v := values[p.Name]; v != nil {
			args[p.Name] = d.argument(p.Kind, v)
		}
	}
	return args, d.err
}

type decoder[T framework.Float] struct {
	blobs Blobs
	err   error
}

func (d *decoder[T]) argument(kind framework.Kind, v *pb.Value) any {
	switch {
	case kind == framework.Other:
		return d.value(v)
	case v.GetList() == nil:
		return plainInt(d.value(v))
	case kind == framework.Ints:
		return decodeInts(v)
	case kind == framework.Numbers:
		return decodeList(v, (*pb.Value).GetNumber)
	case kind == framework.Lists:
		return decodeList(v, decodeInts)
	}
	return decodeList(v, d.source)
}

func (d *decoder[T]) source(v *pb.Value) (s framework.Source[T]) {
	content := d.value(v)
	s.Word, _ = content.(string)
	s.Array, _ = content.(framework.Array[T])
	s.Sparse, _ = content.(*framework.Sparse[T])
	return s
}

func (d *decoder[T]) value(v *pb.Value) (value any) {
	var err error
	switch content := v.GetValue().(type) {
	case *pb.Value_Array:
		value, err = DecodeArray[T](d.blobs, content.Array)
	case *pb.Value_Sparse:
		value, err = DecodeSparse[T](d.blobs, content.Sparse)
	case *pb.Value_List:
		value = decodeList(v, d.value)
	case *pb.Value_Table:
		table := map[string]any{}
		for key, item := range content.Table.Items {
			table[key] = d.value(item)
		}
		value = table
	default:
		value = decodeScalar(v)
	}
	d.err = errors.Join(d.err, err)
	return value
}

func decodeScalar(v *pb.Value) any {
	switch content := v.GetValue().(type) {
	case *pb.Value_Boolean:
		return content.Boolean
	case *pb.Value_Integer:
		return content.Integer
	case *pb.Value_Number:
		return content.Number
	case *pb.Value_Text:
		return content.Text
	}
	return nil
}

// plainInt gives an integer the type that framework.Args holds; only kind Other keeps TOML's int64.
func plainInt(value any) any {
	if whole, ok := value.(int64); ok {
		return int(whole)
	}
	return value
}

func decodeInts(v *pb.Value) []int {
	return decodeList(v, func(item *pb.Value) int { return int(item.GetInteger()) })
}

func decodeList[V any](v *pb.Value, decode func(*pb.Value) V) []V {
	items := v.GetList().GetItems()
	list := make([]V, len(items))
	for i, item := range items {
		list[i] = decode(item)
	}
	return list
}
