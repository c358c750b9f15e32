package estimates

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

func TestAnEstimateIsMadeOnceAndOutlivesItsStorage(t *testing.T) {
	h := framework.Array[float32]{Shape: framework.Shape{1, 2}, Data: []float32{1, 2}}
	first := framework.Args[float32]{"sigma": 2.0, "kind": "disk", "size": nil, "rows": 7, "shift": []int{1, -2}, "level": 4, "each": []float64{1, 2}}
	first.SetArray("[kernel]", h, optest.Space(1).Complex())
	whole := []framework.Param{{Name: "shift", Kind: framework.Ints}, {Name: "level", Kind: framework.Int}}
	known, stored := Set{}, Set{}
	optest.Must(0, Settle(known, "operator.0.", framework.Args[float32]{}, whole, func() (framework.Args[float32], error) { return first, nil }))
	optest.Must(0, json.Unmarshal(optest.Must(json.Marshal(known)), &stored))

	args := framework.Args[float64]{"sigma": "auto", "size": 9}
	optest.Must(0, Settle(stored, "operator.0.", args, whole, func() (framework.Args[float64], error) {
		if args.Number("sigma") != 2 || args.Has("rows") {
			t.Errorf("the second estimate is given %v", args)
		}
		return framework.Args[float64]{"sigma": 5.0, "rows": 3}, nil
	}))
	if args.Number("sigma") != 2 || args.Int("rows") != 3 || args.Int("level") != 4 || !slices.Equal(args.Ints("shift"), []int{1, -2}) ||
		args.Text("kind") != "disk" || args.Has("size") || !args.Space("[kernel]").IsComplex() {
		t.Errorf("the arguments are %v", args)
	}
	optest.Close(t, "lists and arrays", slices.Concat(args.Numbers("each"), args.Array("[kernel]").Data), []float64{1, 2, 1, 2}, 0)
}

func TestOnlyWhatAUserCouldGiveIsReported(t *testing.T) {
	s := Set{}
	s.Gather([]Set{
		{"same": {Number(1)}, "differs": {Number(2)}, "absent": {Number(math.Inf(1))}, "a.[hidden]": {Number(1)}, LambdaKey(0): {Number(1)}},
		{"same": {Number(1)}, "differs": {Number(3)}, "second": {Number(4)}},
	})
	if got := fmt.Sprint(s.Reported()); got != "map[same:1] map[differs:[2 3] second:[NaN 4]]" {
		t.Errorf("it reports %s", got)
	}
	optest.Close(t, "the second channel's", s.OfChannel(1).Numbers("differs"), []float64{3}, 0)
}
