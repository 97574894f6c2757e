package planner

import "github.com/cocops/cocops/internal/setup/job"

// remembersReading reports whether the layout records how the training table was written. The first release read
// a test file by its content and the flags alone.
func remembersReading(j *job.Job) bool { return !j.Format1() }
