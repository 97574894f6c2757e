package job

// Format is the version in which plans, run folders, sweeps and labs are stored. It also names the
// defaults and rules of this release, since a stored run must replay and resume as it was.
const Format = 2

// NewInFormat returns a job with the defaults and rules of the release that wrote the given format.
func NewInFormat(format int) *Job {
	j := New()
	j.format = format
	if j.Format1() {
		j.Optimizer = "sgd"
	}
	return j
}

// StoredFormat returns the version in which a run of the job must be stored.
func (j *Job) StoredFormat() int { return j.format }

// Format1 reports whether the job follows the rules of the first release. Those that have changed
// since are kept in the files named format1.go.
func (j *Job) Format1() bool { return j.format == 1 }
