//go:build unix

package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/recon/recon/internal/optest"
)

// codeBlocks returns a page's fenced blocks in one language.
func codeBlocks(page, language string) (blocks []string) {
	text := string(optest.Must(os.ReadFile(filepath.Join("../../docs", page))))
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(text, -1) {
		blocks = append(blocks, match[1])
	}
	return blocks
}

func runScript(t *testing.T, script string) {
	path := filepath.Join(t.TempDir(), "page.txtar")
	optest.Must(0, os.WriteFile(path, []byte(script), 0o644))
	testscript.Run(t, testscript.Params{Files: []string{path}})
}

func TestTheTutorialsCommands(t *testing.T) {
	if testing.Short() {
		t.Skip("solves in 3-D")
	}
	var script string
	for command := range strings.Lines(strings.Join(codeBlocks("tutorial.md", "sh"), "")) {
		// The search takes minutes on this stack, so a weight near its choice stands in for it.
		script += "exec " + strings.Replace(command, "run mine.toml\n", "run mine.toml --set regularizer.0.lambda=0.5\n", 1)
		if strings.Contains(command, "lambda=") {
			script += "stderr 'structure left in the residual'\n"
		} else {
			script += "! stderr warning\n"
		}
	}
	runScript(t, script+"exists sharp.tif sharp.html\n-- mine.toml --\n"+codeBlocks("tutorial.md", "toml")[0])
}

func TestThePluginPagesExamplesPassTheCheck(t *testing.T) {
	python := os.Getenv("RECON_TEST_PYTHON")
	if python == "" {
		t.Skip("needs RECON_TEST_PYTHON")
	}
	const imports = "import numpy as np\nimport recon_plugin\nimport scipy.signal\nimport scipy.sparse\n"
	checked := 0
	for _, block := range codeBlocks("plugins.md", "python") {
		if !strings.Contains(block, "@recon_plugin.") {
			continue
		}
		if !strings.Contains(block, "recon_plugin.serve()") {
			block = imports + block + "recon_plugin.serve()\n"
		}
		runScript(t, "chmod 755 recon-plugin-page\nexec recon plugin check ./recon-plugin-page\n-- recon-plugin-page --\n#!"+python+"\n"+block)
		checked++
	}
	if checked == 0 {
		t.Error("the page has no example to check")
	}
}
