//go:build !linux && !darwin

package memory

func limits() []limit { return nil }
