package manual

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/recon/recon/framework/pipeline"
)

func must[V any](t *testing.T) func(V, error) V {
	return func(value V, err error) V {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func TestSchemaIsCurrent(t *testing.T) {
	expectCurrent(t, "../../../docs/pipeline.schema.json", must[string](t)(Schema(pipeline.Catalog())))
}

// validator returns a function that checks a pipeline file as an editor would.
func validator(t *testing.T) func(path string) error {
	decode := func(text string) any { return must[any](t)(jsonschema.UnmarshalJSON(strings.NewReader(text))) }
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("schema.json", decode(must[string](t)(Schema(pipeline.Catalog())))); err != nil {
		t.Fatal(err)
	}
	schema := must[*jsonschema.Schema](t)(compiler.Compile("schema.json"))
	return func(path string) error {
		var root map[string]any
		must[toml.MetaData](t)(toml.DecodeFile(path, &root))
		return schema.Validate(decode(string(must[[]byte](t)(json.Marshal(root)))))
	}
}

func TestSchemaAcceptsTheExamples(t *testing.T) {
	validate := validator(t)
	paths := must[[]string](t)(filepath.Glob("../../../pipelines/*.toml"))
	for _, path := range append(paths, "../../../plugins/examples/ct/ct.toml") {
		if err := validate(path); err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestSchemaAgreesWithTheLoader(t *testing.T) {
	validate, path := validator(t), filepath.Join(t.TempDir(), "p.toml")
	for text, valid := range map[string]bool{
		`operator = { type = "blur", sigma = 2 }`:                                      true,
		`operator = [{ type = "convolution", kernel = { path = "k.mat", key = "k" }}]`: true,
		`operator = [{ type = "seismic_wavelet", wavelet = ["ricker", "w.npy"] }]`:     true,
		`regularizer = [{ type = "l1", transform = { type = "wavelet" } }]`:            true,
		`regularizer = [{ type = "tv", lambda = "auto", axes = 0 }]`:                   true,
		`data = { weights = "w.npy" }`:                                                 true,
		`solver = { time_limit = "10m" }`:                                              true,
		`output = { report = "r.html" }`:                                               true,
		`operator = [{ type = "blur", sigam = 2 }]`:                                    false,
		`operator = [{ type = "blur", sigma = -2 }]`:                                   false,
		`operator = [{ type = "blur", boundary = "wrap" }]`:                            false,
		`operator = [{ type = "convolution" }]`:                                        false,
		`operator = [{ type = "convolution", kernel = { key = "k" } }]`:                false,
		`operator = [{ sigma = 2 }]`:                                                   false,
		`regularizer = [{ type = "tv", lambda = "much" }]`:                             false,
		`regularizer = [{ type = "nonnegative", lambda = 1 }]`:                         false,
		`regularizer = [{ type = "l1", transform = { type = "tv" } }]`:                 false,
		`solver = { max_iterations = 1.5 }`:                                            false,
		`outptu = { path = "x.npy" }`:                                                  false,
		`version = 2`:                                                                  false,
	} {
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		_, loaded := pipeline.Load(path, pipeline.Options{})
		if checked := validate(path); (checked == nil) != valid || (loaded == nil) != valid {
			t.Errorf("%s: valid is %v, but the schema says %v, and the loader %v", text, valid, checked, loaded)
		}
	}
}
