package datafile

import "path/filepath"

// Linked returns the further files that reading a file leads to, such as those that an HDF5 file links to, or a
// header beside it. It returns nil for a file that cannot be opened, and reads only the start of one whose format has none.
func Linked(path string, opt Options) []string {
	if IsStack(path) {
		members, companions, _ := membersOf(path)
		for _, c := range companions {
			frames, _ := glob(c.Path)
			members = append(members, frames...)
		}
		return members
	}
	src, release, err := folder(filepath.Dir(path)).Open(filepath.Base(path))
	if err != nil {
		return nil
	}
	f := formatByExtension(path)
	if path == Unzipped(path) {
		f, _ = detect(src, path, opt)
	}
	// A .nii file holds its values itself, and opening a compressed one would inflate it all.
	if release(); !f.links || extension(Unzipped(path)) == ".nii" {
		return nil
	}
	file, err := Open(path, opt)
	if err != nil {
		return nil
	}
	_ = file.Close() // only read
	return file.Info.Files
}
