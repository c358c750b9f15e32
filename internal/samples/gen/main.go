// Gen writes the application pipelines' sample data and the rain page's picture;
// bench/applications draws the others. Run it from the repository's root:
//
//	go run ./internal/samples/gen data
//	go run ./internal/samples/gen pictures
package main

import (
	"log"
	"os"
)

func main() {
	jobs := map[string]func() error{"data": writeData, "pictures": writePictures}
	if len(os.Args) != 2 || jobs[os.Args[1]] == nil {
		log.Fatal("usage: gen data|pictures")
	}
	if err := jobs[os.Args[1]](); err != nil {
		log.Fatal(err)
	}
}
