package datafile

import (
	"bytes"
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/datafile/hdf5"
	"github.com/recon/recon/internal/datafile/tiff"
)

// This file tells the formats that only a plugin reads, so that none is misread as the container that it is built on.

// vendor is such a format. Its name is the one under which plugins offer it.
type vendor struct {
	name, title string
	extensions  []string
	magicAt     int
	magics      []string
}

// seriesVendor is the one whose files state their own order.
const seriesVendor = "dicom"

var (
	cameraRaw = vendor{name: "camera_raw", title: "a camera's raw file", magics: []string{"FUJIFILMCCD-RAW", "IIRO", "IIU\x00"},
		extensions: []string{".dng", ".nef", ".nrw", ".cr2", ".cr3", ".arw", ".raf", ".orf", ".rw2", ".pef", ".srw"}}
	ismrmrd = vendor{name: "ismrmrd", title: "an ISMRMRD file", extensions: []string{".mrd"}}
	vendors = []vendor{
		{name: "nd2", title: "a Nikon ND2 file", extensions: []string{".nd2"}, magics: []string{"\xda\xce\xbe\x0a"}},
		{name: "czi", title: "a Zeiss CZI file", extensions: []string{".czi"}, magics: []string{"ZISRAWFILE"}},
		{name: "lif", title: "a Leica LIF file", extensions: []string{".lif"}},
		{name: "deltavision", title: "a DeltaVision file", extensions: []string{".dv", ".r3d"}},
		{name: seriesVendor, title: "a DICOM file", extensions: []string{".dcm", ".ima"}, magicAt: 128, magics: []string{"DICM"}},
		ismrmrd, cameraRaw,
	}
)

// HasVendorsExtension reports whether a file's name ends as those of such a format do.
func HasVendorsExtension(path string) bool {
	return slices.ContainsFunc(vendors, func(v vendor) bool { return slices.Contains(v.extensions, extension(path)) })
}

const headBytes = 4096

// vendorOf returns a file's, or one without a name. A key picks an array of a file that is also plain HDF5.
func vendorOf(src array.Source, path string, opt Options) vendor {
	head, _ := src.Bytes("the start of the file", 0, min(src.Size(), headBytes))
	container := formatByMagic(head).name
	switch {
	case container == "tiff" && tiff.IsCameraRaw(src):
		return cameraRaw
	case container == "hdf5" && (opt.Key == "" || opt.Key[0] != '/') && hdf5.IsISMRMRD(src):
		return ismrmrd
	}
	for _, v := range vendors {
		isMarked := slices.ContainsFunc(v.magics, func(magic string) bool { return bytes.HasPrefix(head[min(v.magicAt, len(head)):], []byte(magic)) })
		isNamed := slices.Contains(v.extensions, extension(path)) && refuseKnown(head) == nil
		// Some raw files are TIFFs that show nothing of it, and a DICOM's first bytes may be a TIFF's.
		if (container == "" || container == "tiff") && isMarked || isNamed && (container == "" || v.name == cameraRaw.name) || extension(path) == ".cr3" && v.name == cameraRaw.name {
			return v
		}
	}
	return vendor{}
}

func vendorAt(path string) vendor {
	src, release, err := folder(filepath.Dir(path)).Open(filepath.Base(path))
	if err != nil {
		return vendor{}
	}
	defer release()
	return vendorOf(src, path, Options{})
}

// needsPlugin reports whether a file is a vendor's, or has a format or an extension that only a plugin can know.
func needsPlugin(path string, v vendor, opt Options) bool {
	if opt.Format != "" || statesLayout(opt) {
		return strings.Contains(opt.Format, "/")
	}
	return v.name != "" || extension(path) != "" && !HasKnownExtension(path) && !HasVendorsExtension(path)
}

// openForeign returns nil for a file that is recon's own to read.
func openForeign(src array.Source, path string, opt Options) (*array.Dataset, error) {
	v := vendorOf(src, path, opt)
	if !needsPlugin(path, v, opt) {
		return nil, nil
	}
	set, err := openByPlugin([]string{path}, v.name, opt)
	switch {
	case set != nil || err != nil:
	case opt.Format != "":
		err = fmt.Errorf("format %q is a plugin's, and none can be used here", opt.Format)
	case v.name != "":
		err = fmt.Errorf("this is %s, which recon reads through its plugin \"formats\"; install that with: %s", v.title, InstallFormats)
	}
	return set, err
}

// InstallFormats is how the plugin for vendors' formats is installed.
const InstallFormats = "pip install ./plugins/python ./plugins/formats (in a clone of recon)"

// openByPlugin returns nil if none claims the files.
func openByPlugin(paths []string, format string, opt Options) (*array.Dataset, error) {
	if opt.Plugins == nil {
		return nil, nil
	}
	set, err := opt.Plugins.Open(paths, format, opt)
	if set == nil || err != nil {
		return nil, err
	}
	if err := cmp.Or(opt.CheckFor(set.Info.Format), set.Finish(opt)); err != nil {
		set.Close()
		return nil, err
	}
	return set, nil
}
