package array

// Photo is what a camera or an editor has stored beside a picture's values.
type Photo struct {
	// EXIF starts with its byte order, as a TIFF file does.
	EXIF []byte
	// Profile is an ICC colour profile.
	Profile []byte
}

// MostProfileBytes is the most that a JPEG can hold.
const MostProfileBytes = 255 * 65519

// Profile returns the input's colour profile if it is for as many colours as the output has, and otherwise nil.
func (o WriteOptions) Profile(isColor bool) []byte {
	const spaceAt = 16
	if o.Like == nil || len(o.Like.Photo.Profile) < spaceAt+4 {
		return nil
	}
	profile := o.Like.Photo.Profile
	if string(profile[spaceAt:][:4]) != map[bool]string{true: "RGB ", false: "GRAY"}[isColor] {
		return nil
	}
	return profile
}
