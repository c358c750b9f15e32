package tiff

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/recon/recon/internal/numeric/units"
)

type omeDocument struct {
	UUID       string         `xml:",attr"`
	Images     []omeImage     `xml:"Image"`
	Objectives []omeObjective `xml:"Instrument>Objective"`
}

type omePixels struct {
	DimensionOrder                                          string `xml:",attr"`
	SizeT, SizeZ, SizeC                                     int    `xml:",attr"`
	PhysicalSizeX, PhysicalSizeY, PhysicalSizeZ             string `xml:",attr"`
	PhysicalSizeXUnit, PhysicalSizeYUnit, PhysicalSizeZUnit string `xml:",attr"`
	TimeIncrement, TimeIncrementUnit                        string `xml:",attr"`
	Channel                                                 []omeChannel
	Plane                                                   []omePlane
	TiffData                                                []omeRun
}

// omeRun says which planes a run of pages holds.
type omeRun struct {
	IFD, PlaneCount        *int `xml:",attr"`
	FirstT, FirstZ, FirstC int  `xml:",attr"`
	UUID                   string
}

func isOME(description string) bool {
	return strings.HasPrefix(description, "<") && strings.HasSuffix(strings.TrimSpace(description), "OME>")
}

// omeSeries returns a series for each image of an OME-XML description.
func omeSeries(description string, directories []directory) ([]*series, error) {
	var document omeDocument
	decoder := xml.NewDecoder(strings.NewReader(strings.ToValidUTF8(description, "µ"))) // Latin-1 shows only in units
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	if err := decoder.Decode(&document); err != nil {
		return nil, fmt.Errorf("the XML is invalid (%w)", err)
	}
	if len(document.Images) == 0 {
		return nil, errors.New("they are kept in another file")
	}
	var all []*series
	used := 0
	for _, image := range document.Images {
		s, err := image.Pixels.series(directories, used, document.UUID)
		if err != nil {
			return nil, err
		}
		s.constants, s.planes = image.constants(document.Objectives), image.Pixels.Plane
		all, used = append(all, s), used+len(s.directories)
	}
	return all, nil
}

var errOtherPlanes = errors.New("the planes that they list are not all in this file")

// series places an image's pages, given how many pages the images before it took.
func (im omePixels) series(directories []directory, used int, uuid string) (*series, error) {
	runs := im.TiffData
	if len(runs) == 0 {
		runs = []omeRun{{IFD: &used, PlaneCount: new(len(directories) - used)}}
	}
	first := *cmp.Or(runs[0].IFD, new(0))
	if first < 0 || first >= len(directories) || len(im.DimensionOrder) != 5 {
		return nil, errOtherPlanes
	}
	// SizeC counts the samples of RGB pages as channels.
	sizes := [3]int{im.SizeT, im.SizeZ, im.SizeC / max(directories[first].number(tagSamples, 1), 1)}
	if slices.Min(sizes[:]) < 1 || slices.Max(sizes[:]) > maxPages || sizes[0]*sizes[1]*sizes[2] > len(directories)-used {
		return nil, errOtherPlanes
	}
	order, err := newPlaneOrder(im.DimensionOrder[2:], sizes)
	if err != nil {
		return nil, err
	}
	placed, err := order.place(runs, directories, uuid)
	if err != nil {
		return nil, err
	}
	s := stackOf(placed)
	s.setHyperstack(sizes[0], sizes[1], sizes[2])
	s.convention, s.scale = "OME", im.scale()
	for _, channel := range im.Channel {
		s.dyes = append(s.dyes, channel.Name)
	}
	return s, nil
}

// planeOrder relates the order of planes in the file to the order T, Z, C.
type planeOrder struct{ sizes, strides [3]int }

func newPlaneOrder(fastestFirst string, sizes [3]int) (planeOrder, error) {
	order, stride := planeOrder{sizes: sizes}, 1
	for _, letter := range fastestFirst {
		if axis := strings.IndexRune("TZC", letter); axis >= 0 {
			order.strides[axis], stride = stride, stride*sizes[axis]
		}
	}
	if slices.Contains(order.strides[:], 0) {
		return order, fmt.Errorf("the dimension order XY%s is unknown", fastestFirst)
	}
	return order, nil
}

func (o planeOrder) place(runs []omeRun, directories []directory, uuid string) ([]directory, error) {
	placed := make([]directory, o.sizes[0]*o.sizes[1]*o.sizes[2])
	for _, run := range runs {
		count := 1
		if run.IFD == nil {
			count = len(directories)
		}
		page, count := *cmp.Or(run.IFD, new(0)), *cmp.Or(run.PlaneCount, &count)
		plane := run.FirstT*o.strides[0] + run.FirstZ*o.strides[1] + run.FirstC*o.strides[2]
		if elsewhere := run.UUID != "" && uuid != "" && strings.TrimSpace(run.UUID) != uuid; elsewhere || page < 0 || plane < 0 {
			return nil, errOtherPlanes
		}
		for ; count > 0 && plane < len(placed) && page < len(directories); count, plane, page = count-1, plane+1, page+1 {
			at := 0
			for axis, size := range o.sizes {
				at = at*size + plane/o.strides[axis]%size
			}
			if placed[at].file != nil {
				return nil, errors.New("they list a plane twice")
			}
			placed[at] = directories[page]
		}
	}
	if slices.ContainsFunc(placed, func(d directory) bool { return d.file == nil }) {
		return nil, errOtherPlanes
	}
	return placed, nil
}

func (im omePixels) scale() scale {
	sc := scale{
		x: positive(im.PhysicalSizeX), y: positive(im.PhysicalSizeY), z: positive(im.PhysicalSizeZ),
		seconds: positive(im.TimeIncrement) * secondsIn(im.TimeIncrementUnit),
	}
	if sc.x+sc.y+sc.z > 0 {
		sc.unit, sc.yUnit, sc.zUnit = cmp.Or(im.PhysicalSizeXUnit, "µm"), cmp.Or(im.PhysicalSizeYUnit, "µm"), cmp.Or(im.PhysicalSizeZUnit, "µm")
	}
	return sc
}

// omeDescription returns the OME-XML of a hyperstack.
func (l layout) omeDescription() string {
	const schema = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
	var text strings.Builder
	fmt.Fprintf(&text, `<?xml version="1.0" encoding="UTF-8"?><OME xmlns=%q Creator="recon"><Image ID="Image:0">`, schema)
	fmt.Fprintf(&text, `<Pixels ID="Pixels:0" DimensionOrder="XYCZT" Type=%q SizeX="%d" SizeY="%d" SizeC="%d" SizeZ="%d" SizeT="%d" Interleaved="%t"`,
		map[int]string{8: "uint8", 16: "uint16", 32: "float", 64: "double"}[l.bits], l.width, l.height, l.count('C')*l.samples, l.count('Z'), l.count('T'), l.samples > 1)
	sc := l.scale()
	unit := strings.Replace(units.Symbol(sc.unit), "inch", "in", 1)
	for i, size := range []float64{sc.x, sc.y, sc.z} {
		if size > 0 && units.IsLength(unit) {
			fmt.Fprintf(&text, ` PhysicalSize%c="%v" PhysicalSize%[1]cUnit="%[3]s"`, "XYZ"[i], size, unit)
		}
	}
	if sc.seconds > 0 {
		fmt.Fprintf(&text, ` TimeIncrement="%v" TimeIncrementUnit="s"`, sc.seconds)
	}
	text.WriteString(">")
	channels, n := l.outerAxis('C')
	for c := range n {
		fmt.Fprintf(&text, `<Channel ID="Channel:0:%d" SamplesPerPixel="%d"`, c, l.samples)
		if channels.Labels != nil && channels.Labels[c] != "" {
			text.WriteString(` Name="`)
			_ = xml.EscapeText(&text, []byte(channels.Labels[c])) // a strings.Builder never fails
			text.WriteString(`"`)
		}
		text.WriteString("/>")
	}
	fmt.Fprintf(&text, `<TiffData IFD="0" PlaneCount="%d"/>`, l.pages())
	l.writePlanes(&text, unit)
	text.WriteString("</Pixels></Image></OME>")
	return asciiOnly(text.String(), "&#%d;")
}
