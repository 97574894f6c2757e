package job

// WasAuto reports whether cocops chose the method of a resolved job.
func (j *Job) WasAuto() bool { return j.auto }
