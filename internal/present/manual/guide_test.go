package manual_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/recon/recon/internal/optest"
)

func TestGuideShowsTheTestedExample(t *testing.T) {
	guide := string(optest.Must(os.ReadFile("../../../docs/operators.md")))
	example := string(optest.Must(os.ReadFile("../../../framework/pipeline/example_operator_test.go")))
	blocks := regexp.MustCompile("(?s)```go\r?\n(.*?)```").FindAllStringSubmatch(guide, -1)
	if len(blocks) == 0 {
		t.Error("the guide shows no code")
	}
	for _, block := range blocks {
		if !strings.Contains(example, block[1]) {
			t.Errorf("the example lacks:\n%s", block[1])
		}
	}
}
