// Package buildinfo says what this program is called, and which version it is.
package buildinfo

import (
	"runtime/debug"
	"strings"
)

// InstalledName is the name of the one program that goes on a user's PATH.
const InstalledName = "cocops"

// stamped is set through the linker by scripts/build.sh.
var stamped string

// Version returns the version that scripts/build.sh stamped on the build, or else the version that
// the Go tool recorded.
func Version() string {
	if stamped != "" {
		return stamped
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	return "devel"
}
