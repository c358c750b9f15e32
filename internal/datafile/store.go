package datafile

import (
	"sync"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/system/identity"
)

// storeFolder is a store's folder, which can note its files as they are opened.
type storeFolder struct {
	folder
	noting bool
	mutex  sync.Mutex
	opened identity.Set
}

func (s *storeFolder) Open(name string) (array.Source, func(), error) {
	if s.noting {
		if file, err := identity.Look(s.Path(name)); err == nil {
			s.mutex.Lock()
			s.opened = append(s.opened, identity.Seen{Path: s.Path(name), File: file})
			s.mutex.Unlock()
		}
	}
	return s.folder.Open(name)
}

// IsStore reports whether the file is a folder of chunks.
func (f *File) IsStore() bool { return f.store != nil }

// Noting calls read, and returns the metadata and the chunks of a store that it took, as they were then.
// That spares a look at every file of a store of which little is read.
func (f *File) Noting(read func()) identity.Set {
	f.store.noting = true
	read()
	f.store.noting = false
	return f.store.opened
}
