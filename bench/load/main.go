// Command load reads one data file as float32, and prints the seconds taken,
// the number of values and a weighted sum of some of them. run.py drives it.
package main

import (
	"fmt"
	"log"
	"os"
	"time"

	"github.com/recon/recon/internal/datafile"
)

// checkStep is the distance between the values that are summed, as in reference.py.
const checkStep = 1009

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: load FILE")
	}
	start := time.Now()
	file, err := datafile.Open(os.Args[1], datafile.Options{Raw: true})
	if err != nil {
		log.Fatal(err)
	}
	data, err := datafile.ReadDense[float32](file)
	if err != nil {
		log.Fatal(err)
	}
	seconds := time.Since(start).Seconds()
	var sum float64
	for i := 0; i < len(data); i += checkStep {
		sum += float64(data[i]) * float64(i%251)
	}
	fmt.Println(seconds, len(data), sum)
}
