package summary

import (
	"bufio"
	_ "embed" // for the style sheet
	"fmt"
	"html"
	"io"
	"net/url"
	"path/filepath"
	"strings"

	"github.com/recon/recon/internal/datafile"
)

//go:embed index.css
var style string

// page escapes by hand, as a template would take most of the time of a resume.
type page struct {
	*bufio.Writer
	frames bool
}

// printf escapes every text among its arguments. The writer keeps its first error.
func (p page) printf(format string, args ...any) {
	for i, arg := range args {
		if text, ok := arg.(string); ok {
			args[i] = html.EscapeString(strings.ToValidUTF8(text, "\ufffd"))
		}
	}
	_, _ = fmt.Fprintf(p, format, args...)
}

// HTMLMark is near the start of every page.
const HTMLMark = ": batch</title>"

// WriteHTML writes a page that needs no server and runs no script.
func (b Batch) WriteHTML(dst io.Writer) error {
	p, counts := page{bufio.NewWriter(dst), b.Frames}, map[string]int{}
	for row := range b.Rows {
		counts[row.State]++
	}
	p.printf(`<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>%s: batch</title>
<style>%s</style>
<h1>%[1]s</h1>
<p>`, b.Title, []byte(style))
	for _, state := range []string{"done", "failed", "queued", "missing"} {
		if counts[state] > 0 {
			p.printf(`<b class="%s">%d %[1]s</b> `, state, counts[state])
		}
	}
	p.printf("<a href=\"summary.csv\">summary.csv</a></p>\n")
	if counts["failed"]+counts["missing"]+counts["queued"] > 0 {
		p.unfinished(b)
	}
	if counts["done"] > 0 {
		p.printf("<h2>Results</h2>\n<p>The data are on the left, and the result on the right. Each has its own scale. A volume shows its largest values along the first axis.</p>\n<main>\n")
		for row := range b.Rows {
			p.result(row)
		}
		p.printf("</main>\n")
	}
	p.printf("</html>\n")
	return p.Flush()
}

func (p page) unfinished(b Batch) {
	p.printf("<h2>Without a result</h2>\n<div class=\"scroll\"><table>\n<tr><th>Input<th>State<th>Cause\n")
	for _, failed := range []bool{true, false} {
		for row := range b.Rows {
			if row.Files != nil || (row.Record != nil) != failed {
				continue
			}
			cause := ""
			if failed {
				cause = row.Record.Error
			}
			if p.frames {
				row.Input += fmt.Sprint(", frame ", row.Frame)
			}
			p.printf("<tr><td>%s<td class=\"%s\">%[2]s<td>%s\n", row.Input, row.State, cause)
		}
	}
	p.printf("</table></div>\n")
}

func (p page) result(row Row) {
	if row.Files == nil {
		return
	}
	r := row.Record
	p.printf(`<figure><a href="./%s"><img loading="lazy" alt="" src="%s">%s</a><figcaption>%s, %d iterations`,
		url.PathEscape(row.Files[0]), row.Thumbnail(), row.Files[0], r.Status, r.Iterations)
	for _, lambda := range row.Lambdas {
		p.printf(", λ&nbsp;%.3g", lambda.Value)
	}
	for _, name := range row.Files[1:] {
		key := filepath.Ext(datafile.Stem(name))
		p.printf(` <a href="./%s">%s</a>`, url.PathEscape(name), strings.TrimPrefix(key, "."))
	}
	if len(r.Warnings) > 0 {
		p.printf(`<details><summary>warnings: %d</summary>%s</details>`, len(r.Warnings), strings.Join(r.Warnings, "\n"))
	}
	p.printf("</figcaption></figure>\n")
}
