package report_test

import (
	"context"
	"fmt"
	"math"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	script "github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/recon/recon/framework/pipeline"
)

const hostileName = `<b>"x".png`

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// writeReport deblurs a corner of the sample photograph, and returns the page's address.
func writeReport(t *testing.T) string {
	dir := t.TempDir()
	picture, err := os.ReadFile("../../../pipelines/data/camera_blurred.png")
	check(t, err)
	input, page := filepath.Join(dir, hostileName), filepath.Join(dir, "report.html")
	check(t, os.WriteFile(input, picture, 0o644))
	p, err := pipeline.Load("../../../pipelines/deblur.toml", pipeline.Options{
		Input: input, Set: []string{"input.crop=[[100, 164], [200, 264]]", "regularizer.0.lambda=auto", "output={}", "output.report=" + page},
	})
	check(t, err)
	_, err = p.Run(t.Context(), pipeline.RunOptions{})
	check(t, err)
	return (&url.URL{Scheme: "file", Path: page}).String()
}

// openBrowser starts a Chromium that can reach no host.
func openBrowser(t *testing.T) context.Context {
	path, err := exec.LookPath("chromium")
	if err != nil || testing.Short() || runtime.GOOS == "windows" {
		t.Skip("needs chromium on PATH, file names with < and >, and no -short")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.NoSandbox,
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"), chromedp.WindowSize(1440, 1200), chromedp.WSURLReadTimeout(2*time.Minute))
	ctx, stopClock := context.WithTimeout(context.Background(), 5*time.Minute)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { closeTab(); stopBrowser(); stopClock() })
	return ctx
}

// watch returns a function that lists the page's requests, and all that reached its console.
func watch(ctx context.Context, t *testing.T) func() []string {
	var lock sync.Mutex
	var seen []string
	check(t, chromedp.Listen(ctx, func(event any) {
		lock.Lock()
		defer lock.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(e.Request.URL, "data:") {
				seen = append(seen, "request "+e.Request.URL)
			}
		case *log.EventEntryAdded:
			seen = append(seen, "log "+e.Entry.Text)
		case *script.EventExceptionThrown:
			seen = append(seen, "exception "+e.ExceptionDetails.Text)
		case *script.EventConsoleAPICalled:
			seen = append(seen, fmt.Sprint("console ", e.Type))
		}
	}))
	return func() []string {
		lock.Lock()
		defer lock.Unlock()
		return seen
	}
}

func evaluate[V any](ctx context.Context, t *testing.T, expression string) V {
	t.Helper()
	value, err := chromedp.Run(ctx, chromedp.Evaluate[V](expression))
	check(t, err)
	return value
}

func TestReportInBrowser(t *testing.T) {
	ctx := openBrowser(t)
	address, seen := writeReport(t), watch(ctx, t)
	check(t, chromedp.Do(ctx, chromedp.Navigate(address)))

	if heading := evaluate[string](ctx, t, `document.querySelector("h1").firstChild.data`); strings.TrimSpace(heading) != hostileName {
		t.Errorf("the heading is %q", heading)
	}
	if evaluate[bool](ctx, t, `document.querySelector("b") !== null`) {
		t.Error("the file's name became markup")
	}
	if !evaluate[bool](ctx, t, `document.images.length == 2 && [...document.images].every(i => i.naturalWidth == 64)`) {
		t.Error("the slider's pictures did not load")
	}
	for _, title := range []string{"Data", "Result", "Residual", "Objective", "λ for tv"} {
		if !evaluate[bool](ctx, t, fmt.Sprintf(`document.querySelector('svg[aria-label^=%q]')?.clientWidth > 200`, title)) {
			t.Errorf("there is no chart %q", title)
		}
	}

	box := evaluate[struct{ X, Y, Width float64 }](ctx, t,
		`(r => ({X: r.x, Y: r.y + 100, Width: r.width}))(document.querySelector(".slider").getBoundingClientRect())`)
	for _, to := range []float64{0.2, 0.85} {
		check(t, chromedp.Do(ctx, chromedp.DragAndDropXY(box.X+box.Width/2, box.Y, box.X+to*box.Width, box.Y)))
		// Clipping decides what a point hits, so this finds where the data's picture ends.
		edge := evaluate[float64](ctx, t, fmt.Sprintf(
			`(x => { while (document.elementsFromPoint(x, %f).some(e => e.alt == "Data")) x++; return x })(%f)`, box.Y, box.X+1))
		if got := (edge - box.X) / box.Width; math.Abs(got-to) > 0.02 {
			t.Errorf("dragged to %v, the data end at %.3f", to, got)
		}
	}
	if got := seen(); len(got) != 1 || got[0] != "request "+address {
		t.Errorf("want one request, for the page, and a silent console; got %q", got)
	}
}
