package record

import (
	"runtime"
	"runtime/debug"
	"sync"

	"github.com/recon/recon/internal/system/digest"
)

const module = "github.com/recon/recon"

// Program identifies the build of recon that made a record.
type Program struct {
	Version  string `json:"version"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
}

// ThisProgram describes the running build, whether recon is the program or a library in it.
func ThisProgram() Program {
	p := Program{Version: "(devel)", Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" {
				p.Version = m.Version
			}
		}
	}
	return p
}

// File identifies a file by its content.
type File struct {
	Path   string `json:"path"`
	Bytes  int64  `json:"bytes"`
	SHA256 string `json:"sha256"`
}

// largeFiles spares a batch from reading a whole stack again for each of its frames.
var largeFiles sync.Map

// HashFile identifies a file. A pipe gets no hash, as it cannot be read twice.
func HashFile(path string) (File, error) {
	const large = 16 << 20
	info, err := digest.Stat(path)
	if err != nil || !info.Mode().IsRegular() && !info.IsDir() {
		return File{Path: path}, err
	}
	hash := sync.OnceValues(func() (File, error) {
		sum, err := digest.File(path)
		return File{Path: path, Bytes: info.Size(), SHA256: sum}, err
	})
	if info.Size() >= large {
		known, _ := largeFiles.LoadOrStore([3]any{path, info.Size(), info.ModTime().UnixNano()}, hash)
		hash = known.(func() (File, error))
	}
	return hash()
}
