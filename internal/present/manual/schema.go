package manual

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
)

type object = map[string]any

func ref(name string) object { return object{"$ref": "#/definitions/" + name} }

func anyOf(choices ...object) object { return object{"anyOf": choices} }

func oneOrList(item object) object {
	return anyOf(item, object{"type": "array", "items": item, "minItems": 1})
}

// Schema returns the JSON Schema of a pipeline, in draft 7, which TOML editors read.
func Schema(parts []pipeline.Part) (string, error) {
	sections := object{
		"version":     object{"const": 1, "description": "of the pipeline format"},
		"operator":    anyOf(object{"type": "array", "items": ref("operator")}, ref("operator")),
		"stage":       anyOf(object{"type": "array", "items": ref("stage")}, ref("stage")),
		"data":        ref("data"),
		"regularizer": anyOf(object{"type": "array", "items": ref("regularizer")}, ref("regularizer")),
		"plugin":      object{"type": "object", "additionalProperties": object{"type": "object"}},
	}
	definitions := object{"values": anyOf(object{"type": []string{"number", "string", "array"}}, ref("file"))}
	definitions["scalar"] = object{
		"type": "object", "description": "a number in a file", "required": []string{"key"}, "additionalProperties": false,
		"properties": object{"path": object{"type": "string"}, "key": object{"type": "string"}, "scale": object{"type": "number"}},
	}
	fromPlugin := object{
		"type": "object", "required": []string{"type"},
		"properties": object{"type": object{"type": "string", "pattern": "^[^/]+/.+$", "description": "a plugin's part, as NAME/PART"}},
	}
	byRole := map[string][]object{"operator": {fromPlugin}, "regularizer": {fromPlugin}, "stage": {fromPlugin}}
	for _, part := range parts {
		switch {
		case part.Role != "section":
			byRole[part.Role] = append(byRole[part.Role], partSchema(part))
		case part.Name == "plugin":
			sections[part.Name] = object{"type": "object", "additionalProperties": tableSchema(part.Spec)}
		case part.Name == "measurement":
			table := tableSchema(part.Spec)
			table["properties"].(object)["operator"], table["properties"].(object)["data"] = oneOrList(ref("operator")), ref("data")
			table["properties"].(object)["stage"] = oneOrList(ref("stage"))
			table["properties"].(object)["input"] = anyOf(ref("values"), object{"$ref": "#/properties/input"})
			sections[part.Name] = oneOrList(table)
		case part.Name == "component":
			table := tableSchema(part.Spec)
			table["properties"].(object)["operator"] = oneOrList(ref("operator"))
			table["properties"].(object)["regularizer"] = oneOrList(ref("regularizer"))
			sections[part.Name] = oneOrList(table)
		case part.Name == "output":
			sections[part.Name] = outputSchema(part.Spec, parts)
		case part.Name == "input":
			sections[part.Name], definitions["file"] = tableSchema(part.Spec), fileSchema(part.Spec)
		default:
			sections[part.Name] = tableSchema(part.Spec)
		}
	}
	for role, choices := range byRole {
		definitions[role] = anyOf(choices...)
	}
	text, err := json.MarshalIndent(object{
		"$schema": "http://json-schema.org/draft-07/schema#", "title": "recon pipeline",
		"type": "object", "properties": sections, "additionalProperties": false, "definitions": definitions,
	}, "", " ")
	return string(text) + "\n", err
}

func tableSchema(spec framework.Spec, required ...string) object {
	properties := object{}
	for _, p := range spec.Params {
		if properties[p.Name] = paramSchema(p); p.Required {
			required = append(required, p.Name)
		}
	}
	table := object{"type": "object", "description": spec.Help, "properties": properties, "additionalProperties": false}
	if required != nil {
		table["required"] = required
	}
	return table
}

func partSchema(part pipeline.Part) object {
	required := []string{"type"}
	if part.Role == "data" && part.Name == "l2" { // the default
		required = nil
	}
	table := tableSchema(part.Spec, required...)
	properties := table["properties"].(object)
	properties["type"] = object{"const": part.Name, "description": part.Help}
	for _, p := range part.Params {
		if part.Role == "operator" && !p.AlongData && slices.Contains([]framework.Kind{framework.Int, framework.Number, framework.Numbers}, p.Kind) {
			properties[p.Name] = described(anyOf(kindSchema(p), ref("scalar")), p)
		}
	}
	return table
}

// fileSchema is for any table that names a data file. It takes the keys of [input] that are about reading.
func fileSchema(input framework.Spec) object {
	// The keys from this one on prepare a recording.
	params := input.Params[:slices.IndexFunc(input.Params, func(p framework.Param) bool { return p.Name == "ignore_missing" })]
	return tableSchema(framework.Spec{Help: "a data file, and how to read it", Params: params}, "path")
}

// outputSchema adds the further outputs of every part.
func outputSchema(output framework.Spec, parts []pipeline.Part) object {
	table := tableSchema(output)
	properties := table["properties"].(object)
	for _, part := range parts {
		for _, o := range part.Outputs {
			help := "with " + part.Name + ": " + o.Help
			if earlier, ok := properties[o.Name].(object); ok {
				help = earlier["description"].(string) + "; " + help
			}
			properties[o.Name] = object{"type": "string", "description": help}
		}
	}
	return table
}

func paramSchema(p framework.Param) object { return described(kindSchema(p), p) }

func described(schema object, p framework.Param) object {
	if schema["description"] = p.Help; p.Unit != "" {
		schema["description"] = p.Help + " (in " + p.Unit + ")"
	}
	if v, isNumber := p.Default.(float64); p.Default != nil && (!isNumber || !math.IsInf(v, 0)) {
		schema["default"] = p.Default
	}
	return schema
}

func kindSchema(p framework.Param) object {
	words := object{"type": "string", "enum": p.Choices}
	switch {
	case p.Name == "transform":
		return oneOrList(ref("operator"))
	case p.Kind == framework.Members:
		return oneOrList(oneOrList(ref("operator")))
	case p.Kind == framework.Number && p.AlongData:
		return anyOf(ref("values"))
	case p.Name == "lambda" && p.Choices != nil:
		return anyOf(oneOrList(numberSchema("number", p.Range)), words, object{"type": "string", "pattern": `^([0-9.eE+-]+ +(rms|peak|max|norm|wiener|noise|laplace)( or |$))+$`})
	case p.Kind == framework.Numbers && p.Choices != nil:
		return anyOf(oneOrList(numberSchema("number", p.Range)), words)
	case p.Unit == "m" && p.Kind == framework.Numbers:
		return oneOrList(anyOf(numberSchema("number", p.Range), object{"type": "string"}))
	case p.Name == "time_limit", p.Unit == "m" && p.Kind == framework.Number:
		return anyOf(numberSchema("number", p.Range), object{"type": "string"})
	case p.Kind == framework.Number && p.Choices != nil:
		return anyOf(numberSchema("number", p.Range), words)
	case p.Kind == framework.Text && p.Choices != nil:
		return words
	case (p.Kind == framework.Sources || p.Kind == framework.Values) && p.Choices != nil:
		return anyOf(words, ref("values"))
	}
	switch p.Kind {
	case framework.Bool:
		return object{"type": "boolean"}
	case framework.Int:
		return numberSchema("integer", p.Range)
	case framework.Number:
		return numberSchema("number", p.Range)
	case framework.Text:
		return object{"type": "string", "minLength": 1}
	case framework.Ints:
		return oneOrList(numberSchema("integer", p.Range))
	case framework.Numbers:
		return oneOrList(numberSchema("number", p.Range))
	case framework.Values, framework.Matrix, framework.Lists, framework.Sources:
		return anyOf(ref("values")) // draft 7 ignores a description beside $ref
	}
	return object{}
}

func numberSchema(kind string, r *framework.Range) object {
	schema := object{"type": kind}
	if r == nil {
		return schema
	}
	if r.AboveMin {
		schema["exclusiveMinimum"] = r.Min
	} else if r.Min > -math.MaxFloat64 {
		schema["minimum"] = r.Min
	}
	if r.Max < math.MaxFloat64 {
		schema["maximum"] = r.Max
	}
	return schema
}
