package record

import (
	"errors"
	"runtime"
	"runtime/debug"

	"github.com/recon/recon/internal/system/identity"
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

// HashFile identifies a file, which it reads only if it has not been hashed among those seen. A pipe gets no hash.
func HashFile(path string, seen identity.Set) (File, error) {
	f, _ := seen.Find(path)
	var err error
	if f.SHA256 == "" {
		f, err = identity.Identify(path)
	}
	if errors.Is(err, identity.ErrNotOrdinary) {
		err = nil
	}
	return File{Path: path, Bytes: f.Size, SHA256: f.SHA256}, err
}
