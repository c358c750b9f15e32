package pipeline_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/recon/recon/framework/pipeline"
)

func ExamplePipeline_Run() {
	output := filepath.Join(os.TempDir(), fmt.Sprint("sharp", os.Getpid(), ".png"))
	p, err := pipeline.Load("../../pipelines/deblur.toml", pipeline.Options{Output: output})
	if err != nil {
		log.Fatal(err)
	}
	result, err := p.Run(context.Background(), pipeline.RunOptions{Truth: "../../pipelines/data/camera.png"})
	if err != nil {
		log.Fatal(err)
	}
	_ = os.Remove(output)
	fmt.Printf("%v, shape %v, PSNR %.0f dB\n", result.Status, result.Shape, result.Quality.PSNR)
	// Output: converged, shape (512, 512), PSNR 29 dB
}
