package methods

// everyStopConverges reports whether a method's stop goes unchecked, as in the first release. A stored
// log holds digests of the status and of the method's saved state, and a stopCheck would change both.
func (s Setup) everyStopConverges() bool { return s.Format1 }
