package server

import (
	"errors"
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

// Offer adds file formats and templates to the service.
func (s *Server) Offer(formats []framework.FormatType, templates []framework.Template) error {
	if slices.ContainsFunc(formats, func(f framework.FormatType) bool { return f.Open == nil }) {
		return errors.New("each format needs an Open function")
	}
	s.formats, s.templates = formats, templates
	return nil
}

func (s *Server) describeFormats(description *pb.Description) {
	for _, f := range s.formats {
		description.Formats = append(description.Formats, &pb.FormatType{Name: f.Name, Help: f.Help, Extensions: f.Extensions, Series: f.Series})
	}
	for _, t := range s.templates {
		description.Templates = append(description.Templates, &pb.Template{Name: t.Name, Text: t.Text})
	}
}

// fileSession holds one open file.
type fileSession struct {
	formats []framework.FormatType
	stored  framework.StoredArray
}

func (s *fileSession) handle(e *exchange) error {
	if box := e.GetRead(); box != nil {
		if s.stored.Read == nil {
			return errors.New("no array has been opened in this session")
		}
		values := framework.NewArray[float64](wire.Shape(box.Shape)...)
		e.reply.Array = wire.EncodeArray(&e.out, values)
		return refuse(s.stored.Read(values.Data, wire.Shape(box.Start), values.Shape))
	}
	request := e.GetOpen()
	at := slices.IndexFunc(s.formats, func(f framework.FormatType) bool { return f.Name == request.GetFormat() })
	if at < 0 {
		return fmt.Errorf("there is no format %q", request.GetFormat())
	}
	s.close()
	var paths []string
	for _, path := range request.Paths {
		paths = append(paths, string(path))
	}
	stored, err := s.formats[at].Open(paths, request.Key)
	if err == nil {
		s.stored, e.reply.Stored, e.reply.Warnings = stored, wire.EncodeStored(stored), stored.Warnings
	}
	return refuse(err)
}

func (s *fileSession) close() {
	if s.stored.Close != nil {
		s.stored.Close()
	}
	s.stored = framework.StoredArray{}
}
