package jobtest

import (
	"runtime/debug"
	"slices"
	"testing"
)

// UnderRace reports whether the test was built with the race detector.
func UnderRace() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// SkipUnderRace skips the test if it was built with the race detector. Use it for long arithmetic on one
// goroutine, which the detector makes ten times slower and in which it has nothing to find.
// The run without the detector covers such a test.
func SkipUnderRace(t testing.TB) {
	t.Helper()
	if UnderRace() {
		t.Skip("arithmetic on one goroutine: it runs without the race detector")
	}
}
