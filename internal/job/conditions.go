package job

import (
	"errors"
	"strings"
	"time"
)

// The defaults of the conditions.
const (
	DefaultServers  = 3
	DefaultWorkers  = 4
	DefaultRunAhead = 2 * time.Second
)

// Conditions say how a job is run, not what it is. They never change a synchronous job's model.
type Conditions struct {
	// Servers and Workers are 0 where the cluster is not the submitter's to start.
	Servers, Workers int
	// RunAhead is the most work that a failover may have to repeat.
	RunAhead time.Duration
}

// ParseDuration reads a length of time that is not negative.
func ParseDuration(s string) (time.Duration, error) {
	d, err := time.ParseDuration(strings.TrimSpace(s))
	if err != nil || d < 0 {
		return 0, errors.New("it must be a length of time with its unit, such as 50ms or 2s")
	}
	return d, nil
}
