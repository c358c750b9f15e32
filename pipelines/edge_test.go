package pipelines_test

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/samples"
)

// wallErrors returns the largest errors of the facets found, which must be as many as the walls.
func wallErrors(found []map[string]float64, walls []samples.Wall) (distance, height float64) {
	if len(found) != len(walls) {
		return math.Inf(1), math.Inf(1)
	}
	for i, w := range walls {
		distance, height = max(distance, math.Abs(found[i]["distance_m"]-w.Distance)), max(height, math.Abs(found[i]["height_m"]-w.Height))
	}
	return distance, height
}

func (a application) checkRoom(rooms [][]samples.Wall, mostDistance, mostHeight float64) {
	facets := a.table("out/nlos-edge_facets.csv")
	var worstDistance, worstHeight float64
	for wedge, walls := range rooms {
		distance, height := wallErrors(slices.DeleteFunc(slices.Clone(facets), func(f map[string]float64) bool { return int(f["wedge"]) != wedge }), walls)
		worstDistance, worstHeight = max(worstDistance, distance), max(worstHeight, height)
	}
	a.within("error in distance", worstDistance, 0, mostDistance)
	a.within("error in height", worstHeight, 0, mostHeight)
}

func TestEdgeSample(t *testing.T) {
	skipIfShort(t)
	a := newApplication(t, "nlos-edge")
	a.run()
	_, walls := samples.Room()
	a.checkRoom(walls, 0.04, 0.15) // a wedge that holds a corner is no flat facet
	var slants []float64
	for _, f := range a.table("out/nlos-edge_facets.csv") {
		if f["angle_deg"] > 10 && f["angle_deg"] < 45 { // the side wall's normal points to angle 0
			slants = append(slants, math.Abs(f["tilt_deg"]-f["angle_deg"]))
		}
	}
	a.within("error in the side wall's orientation", slices.Max(slants), 0, 5)

	facets := a.table("out/nlos-edge_facets.csv")
	counts, info := readArray(a.path("data/edge_histograms.mat"))
	floats.Scale(1000, counts)
	optest.Must(datafile.Write(a.path("scaled.npy"), counts, info.Shape, datafile.WriteOptions{}))
	a.run("input.path=" + a.path("scaled.npy"))
	scaled := a.table("out/nlos-edge_facets.csv")
	if len(scaled) != len(facets) {
		t.Fatalf("in other units there are %d facets, and not %d", len(scaled), len(facets))
	}
	for i, f := range facets {
		if math.Abs(scaled[i]["distance_m"]-f["distance_m"]) > 0.005 || math.Abs(scaled[i]["albedo"]/f["albedo"]/1000-1) > 0.05 {
			t.Errorf("%v is %v in other units", f, scaled[i])
		}
	}
}

func TestEdgeReadsWhatItSimulates(t *testing.T) {
	a := newApplication(t, "nlos-edge")
	const distances, heights = 61, 14
	scene := framework.NewArray[float64](distances*heights, 2)
	scene.Data[(10*heights+3)*2], scene.Data[(30*heights+9)*2+1] = 0.5, 0.5
	optest.Must(datafile.Write(a.path("scene.npy"), scene.Data, scene.Shape, datafile.WriteOptions{}))
	const detector = "operator.0.detector_distance=0.3"
	optest.Must(a.load(detector).Simulate(pipeline.Simulation{Input: a.path("scene.npy"), Output: a.path("counts.npy"), Poisson: true, Scale: 0.1}))
	a.run("input.path="+a.path("counts.npy"), detector)
	a.checkRoom([][]samples.Wall{{{Distance: 1.2, Height: 0.6}}, {{Distance: 2, Height: 1.5}}}, 0.02, 0.05)
}

func TestStaircaseTrials(t *testing.T) {
	skipIfShort(t)
	a, means := newApplication(t, "nlos-edge"), samples.StaircaseMeans()
	template := string(optest.Must(os.ReadFile(a.path("nlos-edge.toml"))))
	optest.Must(0, os.WriteFile(a.path("nlos-edge.toml"), []byte(strings.Replace(template, "\nroom =", "\n# room =", 1)), 0o600))
	var distances, heights []float64
	good := 0.0
	for seed := range uint64(100) {
		counts := samples.Counts(means, seed)
		optest.Must(datafile.Write(a.path("trial.npy"), counts.Data, counts.Shape, datafile.WriteOptions{}))
		a.run("input.path=" + a.path("trial.npy"))
		distance, height := wallErrors(a.table("out/nlos-edge_facets.csv"), samples.Staircase())
		if distances, heights = append(distances, distance), append(heights, height); distance <= 0.05 && height <= 0.1 {
			good++
		}
	}
	t.Logf("worst errors: %.2g m in distance, %.2g m in height", slices.Max(distances), slices.Max(heights))
	a.within("trials with every step right", good, 95, 100)
}
