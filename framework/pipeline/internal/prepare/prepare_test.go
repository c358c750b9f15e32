package prepare

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/pipeline/internal/estimates"
	"github.com/recon/recon/internal/optest"
)

func unblamed(err error) error { return err }

func TestAStageWithAnEstimateTakesEachChannelAndWhatIsKnown(t *testing.T) {
	space := framework.Space{Shape: framework.Shape{3, 2}, Dimensions: []framework.Axis{{}, {Kind: framework.ChannelAxis}}}
	stage := Stage[float64]{StageType: Saturation[float64](math.Inf(1), 0), Args: framework.Args[float64]{"saturation": "auto"}, Key: "input.", Blame: unblamed}
	known := estimates.Set{"input.saturation": {estimates.Number(3), estimates.Number(20)}}
	r := optest.Must(stage.Run(framework.Recording[float64]{Space: space, Values: []float64{1, 10, 2, 20, 3, 30}}, known))
	if !slices.Equal(r.Saturated, []bool{false, false, false, true, true, true}) || r.Weights != nil {
		t.Errorf("the recording is %+v", r)
	}
}

func TestAStageMustKeepTheShapeAndSuitTheData(t *testing.T) {
	stage := Stage[float64]{Blame: unblamed}
	stage.Domains = []framework.Domain{framework.TraceDomain}
	stage.Prepare = func(_ framework.Args[float64], r framework.Recording[float64]) (framework.Recording[float64], error) {
		r.Weights = []float64{1}
		return r, nil
	}
	if _, err := stage.Run(framework.Recording[float64]{Space: optest.Space(2), Values: []float64{1, 2}}, nil); err == nil {
		t.Error("one weight passes for two values")
	}
	if stage.CheckDomain(framework.PictureDomain) == nil || cmp.Or(stage.CheckDomain(framework.TraceDomain), stage.CheckDomain(framework.UnknownDomain)) != nil {
		t.Error("it takes a picture, or refuses traces or unknown data")
	}
}

func TestATilesTimeGainIsThatOfTheWhole(t *testing.T) {
	whole := framework.Space{Shape: framework.Shape{9}, Dimensions: []framework.Axis{{Kind: framework.SampleAxis, Step: 0.5}}}
	stage := Stage[float64]{StageType: TimeGain[float64](whole), Args: framework.Args[float64]{"time_gain": 2.0}, Blame: unblamed}
	r := optest.Must(stage.Run(framework.Recording[float64]{Space: whole.Window([]int{2}, []int{3}), Values: []float64{64, 64, 64}}, estimates.Set{}))
	optest.Close(t, "values", r.Values, []float64{4, 9, 16}, 1e-12)
}

func TestExcludeLeavesTheGivenWeights(t *testing.T) {
	given := []float64{2, 3}
	optest.Close(t, "weights", slices.Concat(Exclude(given, 2, func(i int) bool { return i == 1 }), given), []float64{2, 0, 2, 3}, 0)
}

func TestAStagesListIsCutByChannelOnlyIfItSaysSo(t *testing.T) {
	colour := framework.Space{Shape: framework.Shape{2, 2, 3}, Color: true}
	list := framework.Array[float64]{Shape: framework.Shape{3}, Data: []float64{1, 2, 3}}
	stage := Stage[float64]{Args: framework.Args[float64]{"curve": list, "gain": list}}
	stage.Params = []framework.Param{{Name: "curve"}, {Name: "gain", PerChannel: true}}
	args := stage.argsOf(divide.Along(colour, 2, 1))
	optest.Close(t, "curve and gain", slices.Concat(args.Array("curve").Data, args.Array("gain").Data), []float64{1, 2, 3, 2}, 0)
}
