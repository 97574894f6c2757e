package problem

import "github.com/cocops/cocops/internal/setup/job"

var errUnresolved = job.ErrUnresolved
