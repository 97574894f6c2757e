package ps

import (
	"slices"

	"github.com/cocops/cocops/internal/setup/job"
)

// fileSettingsInFormat1 returns the flags that the first release made of a sweep's job file: only the
// fields that the file names. The same command continues such a sweep only if it gives the same flags.
func fileSettingsInFormat1(j *job.Job) []job.Setting {
	return slices.DeleteFunc(j.GivenSettings(), func(s job.Setting) bool { return !j.Given(s.Name) })
}
