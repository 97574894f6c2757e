package engine

import "slices"

// maxCountedStaleness is where the counts of staleness stop telling values apart.
const maxCountedStaleness = 1 << 16

// Staleness is the distribution of how many updates came between a gradient's point and its use.
type Staleness struct {
	// Counts[s] gradients had staleness s. The last count of a full table takes in all above it.
	Counts   []int
	Sum, Max int
}

func (s *Staleness) add(staleness int) {
	bucket := min(staleness, maxCountedStaleness)
	for len(s.Counts) <= bucket {
		s.Counts = append(s.Counts, 0)
	}
	s.Counts[bucket]++
	s.Sum, s.Max = s.Sum+staleness, max(s.Max, staleness)
}

// Denoising counts the denoiser's work.
type Denoising struct {
	Solves int
	// Capped is how many solves stopped at the cap on sweeps.
	Capped int
	// Raw and Change sum the squared norms of the gradients, and of what was added to them.
	Raw, Change float64
}

// Stats are what the engine has counted. They follow from its steps, so all replicas agree on them.
type Stats struct {
	Staleness Staleness
	Denoising Denoising
}

// Stats returns the counts so far.
func (e *Engine) Stats() Stats {
	stats := Stats{e.staleness, e.denoiser.counts}
	stats.Staleness.Counts = slices.Clone(stats.Staleness.Counts)
	return stats
}
