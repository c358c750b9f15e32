package record

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/recon/recon/framework"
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
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return File{Path: path}, err
	}
	hash := sync.OnceValues(func() (File, error) { return hashContent(path) })
	if info.Size() >= large {
		known, _ := largeFiles.LoadOrStore([3]any{path, info.Size(), info.ModTime().UnixNano()}, hash)
		hash = known.(func() (File, error))
	}
	return hash()
}

func hashContent(path string) (File, error) {
	f := File{Path: path}
	file, err := os.Open(path)
	if err != nil {
		return f, err
	}
	defer func() { _ = file.Close() }()
	hash := sha256.New()
	f.Bytes, err = io.Copy(hash, file)
	f.SHA256 = hex.EncodeToString(hash.Sum(nil))
	return f, err
}

// HashValues returns the hash of a result's values.
func HashValues[T framework.Float](values []T) string {
	hash := sha256.New()
	for block := range slices.Chunk(values, 1<<14) {
		_ = binary.Write(hash, binary.LittleEndian, block) // a hash cannot fail
	}
	return hex.EncodeToString(hash.Sum(nil))
}
