package lab

import "embed"

// format1Files are the labs of the first release. They serve only to finish a lab that it began, so
// they never change.
//
//go:embed format1/*.yaml
var format1Files embed.FS

// inFormat1 returns the lab as the first release defined it, or l if that release had no such lab.
func (l *Lab) inFormat1() *Lab {
	for _, released := range readAll(format1Files, "format1", 1) {
		if released.Name == l.Name {
			return released
		}
	}
	return l
}
