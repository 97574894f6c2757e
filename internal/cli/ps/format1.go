package ps

import "github.com/cocops/cocops/internal/setup/job"

// format1Defaults returns flags for the first release's defaults that a job relies on. A command line
// always has the present defaults, so one that repeats a job in format 1 must name the old ones.
func format1Defaults(j *job.Job) (flags []job.Setting) {
	if !j.Format1() {
		return nil
	}
	if !j.Given("optimizer") {
		flags = append(flags, job.Setting{Name: "optimizer", Text: j.Optimizer})
	}
	if j.Optimizer == "admm" && !j.Given("local-steps") {
		flags = append(flags, job.Setting{Name: "local-steps", Text: "1"})
	}
	return flags
}
