package hdf5

import (
	"math"
	"path"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// This file knows where the Data Exchange and NXtomo layouts keep a tomographic scan.

const exchangeData = "/exchange/data"

// projections returns the name of a scan's frames, or "". Of several NXtomo entries it takes none.
func (l *lister) projections(root *object) (found string) {
	if _, err := lookUp(root, exchangeData); err == nil {
		return exchangeData
	}
	var chosen *object
	for _, v := range l.variables {
		if path.Base(v.Name) != "image_key" {
			continue
		}
		e, err := lookUp(root, path.Join(path.Dir(v.Name), "data"))
		switch {
		case err != nil || len(e.companions(root)) < 2:
		case chosen == nil:
			found, chosen = e.name, e.object
		case e.object.file != chosen.file || e.object.headerAddress != chosen.headerAddress:
			return ""
		}
	}
	return found
}

// companions returns the arrays that belong with a scan's frames.
func (e entry) companions(root *object) (found []array.Companion) {
	if path.Base(e.name) != "data" {
		return nil
	}
	for _, kind := range []struct {
		name   string
		frames bool
		places []string
	}{
		{"angles", false, []string{"theta", "rotation_angle", "../../sample/rotation_angle", "../sample/rotation_angle"}},
		{"image_key", false, []string{"image_key", "../instrument/detector/image_key"}},
		{"flat", true, []string{"data_white"}},
		{"dark", true, []string{"data_dark"}},
	} {
		for _, place := range kind.places {
			other, err := lookUp(root, path.Join(path.Dir(e.name), place))
			if err != nil || other.object.dataset().variable("").Unread != "" {
				continue
			}
			c := array.Companion{Name: kind.name, Key: other.name, Scale: 1, Frames: kind.frames}
			if kind.name == "angles" && strings.HasPrefix(strings.ToLower(other.object.attribute("units").text()), "rad") {
				c.Scale = 180 / math.Pi
			}
			found = append(found, c)
			break
		}
	}
	return found
}
