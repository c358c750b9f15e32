package main

import (
	"context"
	"path/filepath"

	"github.com/recon/recon/framework/pipeline"
)

func writePictures() error {
	p, err := pipeline.Load(filepath.Join("pipelines", "rain.toml"), pipeline.Options{Set: []string{"output.map=" + filepath.Join("docs", "applications", "rain.png")}})
	if err == nil {
		_, err = p.Run(context.Background(), pipeline.RunOptions{})
	}
	return err
}
