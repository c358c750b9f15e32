package host

import (
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

// Formats returns the file formats that the plugin reads, named as in "formats/nd2".
func (p *Plugin) Formats() (formats []framework.FormatType) {
	for _, f := range p.description.Formats {
		formats = append(formats, framework.FormatType{
			Name: p.Name + "/" + f.Name, Help: f.Help, Extensions: f.Extensions, Series: f.Series,
			Open: func(paths []string, key string) (framework.StoredArray, error) { return p.open(f.Name, paths, key) },
		})
	}
	return formats
}

// Templates returns the plugin's, named likewise.
func (p *Plugin) Templates() (templates []framework.Template) {
	for _, t := range p.description.Templates {
		templates = append(templates, framework.Template{Name: p.Name + "/" + t.Name, Text: t.Text})
	}
	return templates
}

// open gives a file a session of its own, which the array's Close ends.
func (p *Plugin) open(format string, paths []string, key string) (a framework.StoredArray, err error) {
	s, err := p.newSession(format)
	if err != nil {
		return a, err
	}
	s.role = "format"
	request := &pb.Open{Format: format, Key: key}
	for _, path := range paths {
		request.Paths = append(request.Paths, []byte(path))
	}
	w := s.waitFor("Open")
	s.mu.Lock()
	answer, err := s.exchange(w, &pb.Request{Request: &pb.Request_Open{Open: request}}, nil, nil)
	s.mu.Unlock()
	if err == nil {
		a, err = wire.DecodeStored(answer.Stored)
		err = s.invalid(w, err)
	}
	if err != nil {
		s.close()
		return a, err
	}
	if slices.ContainsFunc(p.description.Templates, func(t *pb.Template) bool { return t.Name == a.Template }) {
		a.Template = p.Name + "/" + a.Template
	}
	a.Warnings, a.Read, a.Close = answer.Warnings, s.readBox, s.close
	return a, nil
}

func (s *session) readBox(dst []float64, start []int, shape framework.Shape) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	w := s.waitFor("Read")
	answer, err := s.exchange(w, &pb.Request{Request: &pb.Request_Read{Read: &pb.Read{Start: wire.Int64s(start), Shape: wire.Int64s(shape)}}}, nil, nil)
	if err != nil {
		return err
	}
	var count int
	if answer.Array.GetElement() == pb.Element_ELEMENT_FLOAT32 {
		var values []float32
		values, err = wire.DecodeFlat[float32](answer.blobs, answer.Array)
		for count = range min(len(values), len(dst)) {
			dst[count] = float64(values[count])
		}
		count = len(values)
	} else {
		var values []float64
		values, err = wire.DecodeFlat[float64](answer.blobs, answer.Array)
		count = len(values)
		copy(dst, values)
	}
	if err == nil && count != len(dst) {
		err = fmt.Errorf("there are %d values for a box of shape %v", count, shape)
	}
	return s.invalid(w, err)
}
