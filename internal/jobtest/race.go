package jobtest

import (
	"runtime/debug"
	"slices"
	"testing"
)

// SkipUnderRace is for long arithmetic on one goroutine, which the race detector makes ten times
// slower and in which it has nothing to find. The run without the detector covers such a test.
func SkipUnderRace(t testing.TB) {
	t.Helper()
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("arithmetic on one goroutine: it runs without the race detector")
	}
}
