// Package manual describes the parts of a pipeline from their declarations.
package manual

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
)

var headings = map[string]string{"operator": "Operators", "data": "Data terms", "regularizer": "Regularizers", "stage": "Stages", "section": "Sections"}

// aligned lines up the tab-separated columns of a text.
func aligned(text string) string {
	var out strings.Builder
	w := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	_, _ = w.Write([]byte(text)) // a strings.Builder cannot fail
	_ = w.Flush()
	return out.String()
}

// Overview lists parts, a line each, under their roles.
func Overview(parts []pipeline.Part) string {
	var text, role string
	for _, part := range parts {
		if part.Role != role && part.Role == "section" {
			text += "\nSolvers\n  auto, " + strings.Join(solvers.Names(), ", ") + "\n"
		}
		if part.Role != role {
			role = part.Role
			text += "\n" + headings[role] + "\n"
		}
		text += fmt.Sprintf("  %s\t%s\n", part.Name, part.Help)
	}
	return aligned(strings.TrimPrefix(text, "\n"))
}

// Details lists a part's parameters.
func Details(part pipeline.Part) string {
	text := fmt.Sprintf("%s %q: %s\n", part.Role, part.Name, part.Help)
	for _, p := range part.Params {
		text += fmt.Sprintf("  %s\t%s\n  \t%s\n", p.Name, p.Help, facts(p))
	}
	for _, o := range part.Outputs {
		text += fmt.Sprintf("  [output] %s\t%s\n", o.Name, o.Help)
	}
	return aligned(text)
}

// facts gives a parameter's kind, limits and default.
func facts(p framework.Param) string {
	kind := p.Kind.String()
	if p.Kind == framework.Number && p.AlongData {
		kind = framework.Values.String()
	}
	if p.Unit != "" {
		kind += " in " + p.Unit
	}
	list := []string{kind}
	if p.Range != nil && p.Range.String() != "" {
		list = append(list, p.Range.String())
	}
	if choices := strings.Join(quoted(p.Choices), ", "); p.Kind == framework.Text && choices != "" {
		list[0] = "one of " + choices
	} else if choices != "" {
		list = append(list, "or "+choices)
	}
	if p.Required {
		list = append(list, "required")
	} else if p.Default != nil {
		list = append(list, fmt.Sprintf("default %#v", p.Default))
	}
	return strings.Join(list, "; ")
}

func quoted(words []string) []string {
	out := make([]string, len(words))
	for i, word := range words {
		out[i] = fmt.Sprintf("%q", word)
	}
	return out
}

// Reference returns the Markdown page that lists every part and key.
func Reference(parts []pipeline.Part) string {
	text, role := "# Reference\n\nEvery part and key of a [pipeline](pipelines.md). This page is made from the declarations\n"+
		"that `recon list` prints; `go test ./internal/present/manual -update` rewrites it.\n", ""
	escape := strings.NewReplacer("|", `\|`, "<", "&lt;", "*", `\*`).Replace
	for _, part := range parts {
		if part.Role != role {
			role = part.Role
			text += "\n## " + headings[role] + "\n"
		}
		text += fmt.Sprintf("\n### `%s`\n\n%s.\n", part.Name, escape(part.Help))
		if len(part.Params) > 0 {
			text += "\n| Key | Value | Meaning |\n|---|---|---|\n"
		}
		for _, p := range part.Params {
			text += fmt.Sprintf("| `%s` | %s | %s |\n", p.Name, escape(facts(p)), escape(p.Help))
		}
		for _, o := range part.Outputs {
			text += fmt.Sprintf("| `[output] %s` | path | %s |\n", o.Name, escape(o.Help))
		}
	}
	return text
}
