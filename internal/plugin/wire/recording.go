package wire

import (
	"cmp"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/plugin/pb"
)

// EncodeRecording returns its values, weights and marks of saturation.
func EncodeRecording[T framework.Float](blobs *Blobs, r framework.Recording[T]) (values, weights, saturated *pb.Array) {
	var marks []T
	for _, is := range r.Saturated {
		if marks = append(marks, 0); is {
			marks[len(marks)-1] = 1
		}
	}
	return EncodeFlat(blobs, r.Values), EncodeOptional(blobs, r.Weights), EncodeOptional(blobs, marks)
}

// DecodeRecording takes what EncodeRecording returns.
func DecodeRecording[T framework.Float](blobs Blobs, space framework.Space, values, weights, saturated *pb.Array) (r framework.Recording[T], err error) {
	marks, marksErr := DecodeOptional[T](blobs, saturated)
	for _, mark := range marks {
		r.Saturated = append(r.Saturated, mark != 0)
	}
	if r.Values, err = DecodeFlat[T](blobs, values); err == nil {
		r.Weights, err = DecodeOptional[T](blobs, weights)
	}
	r.Space = space
	return r, cmp.Or(err, marksErr)
}
